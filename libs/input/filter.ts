// Filters of history as people type them, for lc's flags and the console's forms alike.
import type { ChangeFilter, IdRange, TimeRange } from '#api/generated/lucerna/v1/change_filter.js';
import type { Outcome } from '#api/generated/lucerna/v1/outcome.js';
import type { FilterText } from '#api/spellings/filter.js';
import { InputError } from './input-error.js';
import { OUTCOME_MESSAGES, OUTCOME_WORDS } from '#api/spellings/outcome.js';
import { type Clock, parsePeriod } from './time.js';

/** Throws an `InputError`. */
export function parseFilter(text: FilterText, clock?: Clock): ChangeFilter {
  return {
    name: text.func ?? '',
    hash: text.hash ? parseHashPrefix(text.hash) : '',
    user: text.username ?? '',
    idbPath: text.idb ?? '',
    inputPath: text.inputFile ?? '',
    inputMd5: text.inputHash ? parseHashPrefix(text.inputHash) : '',
    outcomes: text.outcome ? text.outcome.split(',').map(parseOutcome) : [],
    changes: text.change ? parseIdRange(text.change) : undefined,
    pushes: text.push ? parseIdRange(text.push) : undefined,
    times: text.time ? parseTimeRange(text.time, clock) : undefined,
    lastOnly: text.lastFuncRecord ?? false,
  };
}

/** Whether a filter sets no condition, and so selects all of history. */
export function selectsAll(filter: ChangeFilter): boolean {
  const { outcomes, changes, pushes, times, ...plain } = filter;
  const ends = [changes, pushes, times].flatMap((range) => [range?.first, range?.last]);
  return ![outcomes.length, ...ends, ...Object.values(plain)].some(Boolean);
}

/** The lower-case digits of a hash or its beginning, if the text is one. */
export function hashDigits(text: string): string | undefined {
  return /^(?:0x)?([\da-f]{4,32})$/.exec(text.trim().toLowerCase())?.[1];
}

export function parseHashPrefix(text: string): string {
  const digits = hashDigits(text);
  if (!digits)
    throw new InputError(`"${text}" is not a hash; give its 32 hex digits, or at least the first 4`);
  return digits;
}

export function parseId(text: string): number {
  const digits = /^#?(\d{1,15})$/.exec(text.trim())?.[1];
  if (!Number(digits)) throw new InputError(`"${text}" is not an id, which is a whole number from 1`);
  return Number(digits);
}

/** `7`, `7..9`, `7..` or `..9`. */
export function parseIdRange(text: string): IdRange {
  const [from, to] = splitRange(text);
  const [first, last] = [from && from !== '0' ? parseId(from) : 0, to ? parseId(to) : 0];
  return inOrder(text, { first, last });
}

/** `A..B` lasts from the start of A to the end of B. Alone, a day is that day, and `-2w` the time since. */
export function parseTimeRange(text: string, { now = new Date(), zone }: Clock = {}): TimeRange {
  const [from, to] = splitRange(text).map((end) => (end ? parsePeriod(end, { now, zone }) : undefined));
  const since = !text.includes('..') && /^\s*-|ago\s*$/i.test(text);
  return inOrder(text, { first: from?.first, last: since ? undefined : to?.last });
}

function splitRange(text: string): [string, string] {
  const [first = '', last = first, ...more] = text.split('..').map((end) => end.trim());
  if (more.length > 0 || (!first && !last)) {
    throw new InputError(`"${text}" is not a range; write A..B, A.. or ..B`);
  }
  return [first, last];
}

function inOrder<Range extends IdRange | TimeRange>(text: string, range: Range): Range {
  const { first, last } = range;
  if (first && last && first > last) throw new InputError(`"${text}" ends before it begins`);
  return range;
}

function parseOutcome(text: string): Outcome {
  const typed = text.trim().toLowerCase().replace(/[ _]/, '-');
  const word = OUTCOME_WORDS.find((each) => each === typed);
  if (!word) throw new InputError(`"${text}" is not an outcome; choose from ${OUTCOME_WORDS.join(', ')}`);
  return OUTCOME_MESSAGES[word];
}
