import { diff } from 'jsondiffpatch';
import { decodeWith } from './decode.js';
import { type Item, itemsOf, listItems, type Topic, TOPICS } from './items.js';
import type { FunctionRecord } from './record.js';
import { escapeText } from './text.js';

/** An item that was added (no `old`), removed (no `new`) or changed. Texts are those of `listItems`. */
export interface Difference {
  topic: Topic;
  place: string;
  old?: string;
  new?: string;
}

/** What differs between two records, by topic and then by place. Either may be missing altogether. */
export function diffRecords(
  before: FunctionRecord | undefined,
  after: FunctionRecord | undefined,
): Difference[] {
  const delta = diff(comparable(before), comparable(after));
  if (!delta) return [];
  const [oldItems, newItems] = [
    byPlace(before ? listItems(before) : []),
    byPlace(after ? listItems(after) : []),
  ];
  const differences = Object.keys(delta).flatMap((key): Difference[] => {
    const [old, now] = [oldItems.get(key), newItems.get(key)];
    const item = old ?? now;
    if (!item) return [];
    return [
      { topic: item.topic, place: item.place, ...(old && { old: old.text }), ...(now && { new: now.text }) },
    ];
  });
  return differences.sort(
    (a, b) => TOPICS.indexOf(a.topic) - TOPICS.indexOf(b.topic) || comparePlaces(a.place, b.place),
  );
}

/**
 * The typed model with each item under its place, so that an insertion shifts nothing. Texts are
 * escaped, so that different bytes never compare equal, and the prototype is without the
 * function's name, so that a new name is one change.
 */
function comparable(record: FunctionRecord | undefined): Record<string, string> {
  if (!record) return {};
  const model = decodeWith({ ...record, name: Buffer.alloc(0) }, escapeText);
  const items = byPlace(itemsOf({ ...model, name: escapeText(record.name) }));
  return Object.fromEntries([...items].map(([key, { text }]) => [key, text]));
}

function byPlace(items: Item[]): Map<string, Item> {
  return new Map(items.map((item) => [`${item.topic} at ${item.place}`, item]));
}

/** Orders places by the numbers in them. */
function comparePlaces(a: string, b: string): number {
  const [left, right] = [sortable(a), sortable(b)];
  return left < right ? -1 : Number(left > right);
}

function sortable(place: string): string {
  return place
    .replace(/-?0x[\da-f]+|\d+/g, (digits) => {
      const value = digits.startsWith('-') ? -BigInt(digits.slice(1)) : BigInt(digits);
      return String(value + 10n ** 20n * 2n);
    })
    .replace(/^frame\+/, 'frame');
}
