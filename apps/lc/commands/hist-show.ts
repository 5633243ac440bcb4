import type { Command } from 'commander';
import { type Change, HistoryService } from '#api/generated/lucerna/v1/history.js';
import { formatLicence } from '#api/spellings/licence.js';
import { outcomeWord } from '#api/spellings/outcome.js';
import { connectTo } from '../connection/server.js';
import { Failure } from '../output/failure.js';
import { addFilterFlags, type FilterFlags, filterOf } from '../history/filter-flags.js';
import { flags } from '../settings/flags.js';
import {
  changeView,
  detailLines,
  shownName,
  withdrawalLines,
  withdrawalNotes,
} from '../history/change-view.js';
import { addMaxEntries, type ListFlags, printLimited } from '../history/list-flags.js';
import { toJson } from '../output/json.js';
import { type Column, printList } from '../output/list.js';

const FIELDS: Record<string, Column<Change>> = {
  user: { title: 'User', cell: (change) => change.user },
  'licence-id': { title: 'Licence id', cell: (change) => formatLicence(change.licenceId) },
  address: { title: 'Address', cell: (change) => change.address },
  hash: { title: 'Hash', cell: (change) => change.hash },
  'idb-path': { title: 'IDB path', cell: (change) => change.idbPath },
  'input-path': { title: 'Input path', cell: (change) => change.inputPath },
  'input-md5': { title: 'Input MD5', cell: (change) => change.inputMd5 },
  score: { title: 'Score', cell: (change) => change.score },
  outcome: { title: 'Outcome', cell: (change) => outcomeWord(change.outcome) },
};
const FIELD_NAMES = Object.keys(FIELDS);

/** The filters' words for the same things, and other spellings. */
const SYNONYMS: Record<string, string> = {
  username: 'user',
  'license-id': 'licence-id',
  idb: 'idb-path',
  'input-file': 'input-path',
  'input-hash': 'input-md5',
};

interface Options extends FilterFlags, ListFlags {
  additionalFields?: string[];
  details?: boolean;
  chronological?: boolean;
}

export function define(command: Command): void {
  command
    .description('List changes, newest first. (*) marks one whose function changed again later.')
    .option('-a, --additional-fields <list>', `add all, or any of ${FIELD_NAMES.join(', ')}`, parseFields)
    .option('-d, --details', 'show what each change did, or would have done')
    .option('-c, --chronological', 'oldest first');
  addFilterFlags(addMaxEntries(command)).action(async (options: Options) => {
    const { additionalFields = [], details = false, chronological = false } = options;
    const filter = filterOf(options);
    const history = await connectTo(HistoryService);
    await printLimited(
      options,
      (limit) => history.listChanges({ filter, chronological, after: 0, limit, details }),
      ({ changes }) => changes,
      (rows) =>
        printList(rows, {
          columns: [
            { title: 'Change', cell: (change) => change.id },
            { title: 'Time', cell: (change) => change.time },
            { title: 'Push', cell: (change) => change.pushId },
            ...additionalFields.flatMap((name) => FIELDS[name] ?? []),
            ...(flags.csv ? csvColumns(details) : [{ title: 'Name', cell: markedName }]),
          ],
          json: changeView,
          details: (change) => [
            ...withdrawalLines(change, '    '),
            ...(change.details ? detailLines(change, change.details, '    ') : []),
          ],
          empty: 'No changes.',
        }),
    );
  });
}

function markedName(change: Change): string {
  const kind = change.kind === 'push' ? '' : ` [${change.kind}]`;
  return shownName(change) + (change.changedLater ? ' (*)' : '') + kind;
}

/** What a table puts beside or under the name has its own columns here. */
function csvColumns(details: boolean): Column<Change>[] {
  return [
    { title: 'Name', cell: (change) => change.name },
    { title: 'Changed later', cell: (change) => change.changedLater },
    { title: 'Kind', cell: (change) => change.kind },
    { title: 'Withdrawn', cell: (change) => withdrawalNotes(change).join('; ') },
    ...(details ? [{ title: 'Details', cell: (change: Change) => toJson(change.details) }] : []),
  ];
}

function parseFields(list: string, earlier: string[] = []): string[] {
  const names = list.split(',').flatMap((typed) => {
    const word = typed.trim().toLowerCase().replace(/[ _]/g, '-');
    if (word === 'all') return FIELD_NAMES;
    const name = FIELD_NAMES.find((each) => each === word || each === SYNONYMS[word]);
    if (!name)
      throw new Failure(`"${typed}" is not a field; choose all, or from ${FIELD_NAMES.join(', ')}`, 'usage');
    return [name];
  });
  return [...new Set([...earlier, ...names])];
}
