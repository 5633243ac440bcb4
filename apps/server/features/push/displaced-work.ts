import type pg from 'pg';
import type { DisplacedWork } from '#api/generated/lucerna/v1/records.js';
import { diffRecords, displayText, respelled, type Topic } from '#metadata';
import { type Contender, isGeneratedComment, isGeneratedName, isGeneratedVariable } from '#scoring';
import { pacedSlices } from '../../store/bulk/slices.js';
import { HashMap } from '../../store/hashes/hash-map.js';
import { blame, itemKey } from '../../store/history/blame.js';
import { historyBatches } from '../../store/history/read-histories.js';
import { standing } from '../../store/history/replay.js';
import type { History, StoredChange } from '../../store/history/stored-change.js';
import { speakerOf } from '../../store/pushes/push.js';
import type { Progress } from './batch-decisions.js';

const MAX_LISTED = 1000;
const MAX_NAME_BYTES = 1000;

const isComment = (text: string) => !isGeneratedComment(Buffer.from(text));

/** For each topic that people write, whether a person wrote this text. */
const WRITTEN: Partial<Record<Topic, (text: string) => boolean>> = {
  name: (text) => !isGeneratedName(Buffer.from(text)),
  prototype: (text) => !text.endsWith('/* guessed */'),
  comment: isComment,
  'repeatable comment': isComment,
  'instruction comment': isComment,
  'repeatable instruction comment': isComment,
  'anterior comment': isComment,
  'posterior comment': isComment,
  variable: (text) =>
    !text.startsWith('(unnamed)') && !isGeneratedVariable(Buffer.from(text.split(':')[0] ?? '')),
  'variable comment': isComment,
  'repeatable variable comment': isComment,
};

/** Collects the functions where a push drops what other users wrote. */
export class Displacements {
  count = 0;
  readonly listed: DisplacedWork[] = [];

  constructor(private readonly user: string) {}

  /** Call it before the batch is written. */
  async add(client: pg.ClientBase, functions: readonly Progress[]): Promise<void> {
    const replaced = new HashMap<Progress>();
    for (const each of functions)
      if (each.held && each.winner?.outcome === 'replaced') replaced.set(each.hash, each);
    for await (const histories of historyBatches(
      client,
      replaced.values.map(({ hash }) => hash),
    )) {
      for await (const some of pacedSlices(histories, 32)) {
        for (const history of some) await this.compare(history, replaced.get(history.hash) as Progress);
      }
    }
  }

  private async compare(history: History, { hash, held, served }: Progress): Promise<void> {
    const isOthers = ({ push }: StoredChange) => speakerOf(push) !== this.user;
    if (!held || !standing(history).some(isOthers)) return;
    const dropped = new Set(
      diffRecords(respelled(held.record), respelled(served.record))
        .filter(({ topic, old }) => old !== undefined && WRITTEN[topic]?.(old))
        .map(itemKey),
    );
    if (dropped.size === 0) return;
    const lost = (await blame(history)).filter((item) => dropped.has(itemKey(item)) && isOthers(item.change));
    if (lost.length === 0 || this.count++ >= MAX_LISTED) return;
    const nameOf = ({ record }: Contender) => displayText(record.name.subarray(0, MAX_NAME_BYTES));
    this.listed.push({
      hash: Buffer.from(hash),
      address: served.source.address,
      name: nameOf(served),
      formerName: nameOf(held),
      users: [...new Set(lost.map(({ change }) => speakerOf(change.push)))],
      topics: [...new Set(lost.map(({ topic }) => topic))],
    });
  }
}
