import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import type { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { type ImportRequest, TransferService } from '#api/generated/lucerna/v1/transfer.js';
import { PUSH_MODES } from '#scoring';
import { connectTo } from '../connection/server.js';
import { Failure } from '../output/failure.js';
import { followJob, printJob } from '../jobs/job-view.js';
import { startProgress } from '../output/progress.js';
import { note } from '../output/terminal.js';
import { readExport } from '../transfer/read-export.js';
import { Unreadable } from '../transfer/text-lines.js';

interface Options {
  mode: (typeof PUSH_MODES)[number];
  again?: true;
  wait: boolean;
}

export function define(command: Command): void {
  command
    .description(
      'Push the records of a file from "lc export", under your name. A file with a fault imports nothing.\n\n' +
        'Once the file is sent, a job does the work, and goes on without lc. Records that were imported before are passed over.',
    )
    .argument('<file>', 'JSON Lines, plain or gzipped; - for stdin')
    .addOption(
      new Option('--mode <mode>', 'what to do where the server has a record')
        .choices(PUSH_MODES)
        .default('if-better'),
    )
    .option('--again', 'also take the records that were imported before')
    .option('--no-wait', 'end once the job is queued')
    .action(async (file: string, options: Options) => {
      const job = await (await connectTo(TransferService)).import(requests(file, options));
      if (options.wait) note(`Importing as job ${job.id}.`);
      await printJob(options.wait ? await followJob(job.id) : job);
    });
}

async function* requests(file: string, { mode, again }: Options): AsyncGenerator<ImportRequest> {
  const name = file === '-' ? 'stdin' : file;
  const header = { file: basename(name), mode: PUSH_MODES.indexOf(mode) as PushMode, again: again === true };
  yield { header, parts: [], last: false };
  const shown = startProgress('Sending');
  let sent = 0;
  try {
    for await (const parts of readExport(file === '-' ? process.stdin : createReadStream(file))) {
      yield { header: undefined, parts, last: false };
      shown.update((sent = parts.reduce((sum, { functions }) => sum + functions.length, sent)));
    }
  } catch (cause) {
    if (!(cause instanceof Unreadable)) throw cause;
    throw new Failure(`${name}: ${cause.message}; nothing was imported`, 'failed', { cause });
  } finally {
    shown.finish();
  }
  yield { header: undefined, parts: [], last: true };
}
