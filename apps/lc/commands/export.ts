import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { Command } from 'commander';
import { type ExportResponse, TransferService } from '#api/generated/lucerna/v1/transfer.js';
import { writeWhole } from '#output/whole-file.js';
import { connectTo } from '../connection/server.js';
import { exitCodes } from '../output/failure.js';
import { addFilterFlags, type FilterFlags, filterOf } from '../history/filter-flags.js';
import { counted, startProgress } from '../output/progress.js';
import { printResult } from '../output/result.js';
import { note, write } from '../output/terminal.js';
import { endLine, functionLine, pushLine, startLine } from '../transfer/format.js';

interface Summary {
  records: number;
  unserved: number;
  ownOnly: boolean;
}

export function define(command: Command): void {
  command
    .description(
      'Write the served records as JSON Lines, for "lc import" on another server. ' +
        'The filters select among the changes that submitted them.',
    )
    .argument('[file]', 'gzipped if its name ends in .gz; - for stdout', '-')
    .option('--all', 'also the records that lost or were replaced; never withdrawn ones');
  addFilterFlags(command).action(async (file: string, options: FilterFlags & { all?: true }) => {
    const request = { filter: filterOf(options), all: options.all === true };
    const summary = { records: 0, unserved: 0, ownOnly: false };
    const texts = toTexts((await connectTo(TransferService)).export(request), summary);
    if (file === '-') for await (const text of texts) await write(text);
    else {
      await save(file, texts);
      await printResult({ file, ...summary }, [`Wrote ${counted(summary.records, 'record')} to ${file}.`]);
    }
    if (summary.unserved > 0) {
      note(
        `Left out ${counted(summary.unserved, 'record that is', 'records that are')} not served; see --all.`,
      );
    }
    if (summary.ownOnly) note("Only what you pushed is exported; an auditor or admin gets everyone's.");
  });
}

/** Gives nothing before the server has answered, and the end line only after its last page. */
async function* toTexts(pages: AsyncIterable<ExportResponse>, summary: Summary): AsyncGenerator<string> {
  const shown = startProgress('Exporting');
  const lines = [startLine];
  let lastPush = '';
  for await (const { parts, unserved, ownOnly } of pages) {
    for (const part of parts) {
      const push = pushLine(part);
      if (push !== lastPush) lines.push((lastPush = push));
      lines.push(...part.functions.map(functionLine));
      summary.records += part.functions.length;
    }
    summary.unserved += unserved;
    summary.ownOnly = ownOnly;
    yield lines.splice(0).join('');
    shown.update(summary.records);
  }
  shown.finish();
  yield endLine(summary.records);
}

async function save(file: string, texts: AsyncIterable<string>): Promise<void> {
  // Unlike a signal's own way of ending, this lets the unfinished file be removed.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(exitCodes.interrupted));
  await writeWhole(file, (append) => {
    const drain = async (chunks: AsyncIterable<Buffer | string>) => {
      for await (const chunk of chunks) await append(chunk);
    };
    return /\.gz$/i.test(file) ? pipeline(texts, createGzip(), drain) : drain(texts);
  });
}
