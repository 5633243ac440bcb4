import type { Command } from 'commander';
import { type RecordItem, SearchService, type ShowResponse } from '#api/generated/lucerna/v1/search.js';
import { connectTo } from '../connection/server.js';
import { changeView, describeChange, topicAt } from '../history/change-view.js';
import { addMaxEntries, type ListFlags, printLimited } from '../history/list-flags.js';
import { printSections } from '../history/sections.js';
import { labelled } from '../output/result.js';
import { type Line, paint } from '../output/terminal.js';

export function define(command: Command): void {
  addMaxEntries(command)
    .description('Show all that is served for a function, and why it scores what it does.')
    .argument('<function>', 'a hash or its first digits, or a name, mangled or not, which several may have')
    .action(async (text: string, options: ListFlags) => {
      const search = await connectTo(SearchService);
      await printLimited(
        options,
        (limit) => search.show({ function: text, limit }),
        (shown) => [shown],
        printShown,
      );
    });
}

function printShown(functions: AsyncIterable<ShowResponse>): Promise<void> {
  return printSections(functions, {
    lines,
    json: ({ hash, metadata, demangled, score, scoreParts, pulls, merged, change }) => ({
      hash,
      ...metadata,
      demangled: demangled || undefined,
      score,
      scoreParts,
      pulls,
      merged,
      change: change && changeView(change),
    }),
    rows: ({ hash, items }) => items.map((item) => ({ hash, ...item })),
    columns: [
      { title: 'Hash', cell: (row) => row.hash },
      { title: 'Topic', cell: (row) => row.topic },
      { title: 'Place', cell: (row) => row.place },
      { title: 'Text', cell: (row) => row.text },
    ],
  });
}

function lines({
  hash,
  metadata,
  demangled,
  items,
  score,
  scoreParts,
  pulls,
  merged,
  change,
}: ShowResponse): Line[] {
  const today = scoreParts.reduce((sum, { points }) => sum + points, 0);
  return [
    ...labelled({
      Name: metadata?.name,
      Demangled: demangled || undefined,
      Hash: hash,
      Size: `${metadata?.size} bytes`,
      [merged ? 'Merged in' : 'Pushed in']: change && describeChange(change),
      From: change?.inputPath ? `${change.inputPath} at 0x${change.address.toString(16)}` : undefined,
      Pulls: pulls,
      Score: today === score ? score : `${score} (${today} by today's rules)`,
    }),
    ...scoreParts.map(
      ({ kind, count, points }) => `${String(points).padStart(8)}  ${kind}${count > 1 ? ` (${count})` : ''}`,
    ),
    ...items.filter(({ topic }) => topic !== 'name' && topic !== 'size').flatMap(itemLines),
  ];
}

function itemLines(item: RecordItem): Line[] {
  const label = paint('cyan', `${topicAt(item)}:`);
  if (!item.text.includes('\n')) return [[label, ` ${item.text}`]];
  return [label, ...item.text.split('\n').map((line) => `    ${line}`)];
}
