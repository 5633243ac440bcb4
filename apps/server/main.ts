#!/usr/bin/env node
import { Command, Option } from 'commander';
import { commands } from './commands/list.js';
import { asRefusal } from './store/database/outage.js';
import { version } from './base/installation.js';
import { Log } from './base/logging/log.js';
import { printable } from './base/logging/readable-line.js';
import { allSettings, flagOf, readSettings, variableOf } from './base/settings/settings.js';

function addSettings(command: Command): void {
  for (const [name, { value, help, schema, everyCommand, takenBy = ['serve'] }] of allSettings) {
    if (!everyCommand && !takenBy.includes(command.name())) continue;
    const usual: unknown = schema.parse(undefined);
    const shown = typeof usual === 'string' || typeof usual === 'number' ? `, default ${usual}` : '';
    const flag = value ? `${flagOf(name)} <${value}>` : flagOf(name);
    command.addOption(new Option(flag, `${help} (${variableOf(name)}${shown})`));
  }
}

const program = new Command('lucerna')
  .description('A server for function metadata. Each setting is a flag and a LUCERNA_* variable.')
  .version(version);

for (const entry of commands) {
  const command = program.command(entry.usage).description(entry.summary);
  for (const [flag, help] of Object.entries(entry.options ?? {})) command.option(flag, help);
  addSettings(command);
  command.action(async () => {
    const options = command.opts<Record<string, string | boolean | undefined>>();
    const settings = readSettings(options, process.env);
    const loaded = await entry.load();
    await loaded.run({ settings, log: new Log(settings), args: command.args, options });
  });
}

// A closed terminal, or a log on a full disk, must not end the server.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  const refusal = asRefusal(error);
  console.error(refusal ? `lucerna: ${printable(refusal.message)}` : error);
  process.exitCode = 1;
}
// Work that was cut off may still hold a socket or a timer.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
