// Parsers for options that take a time, as in `.option('--at <time>', '...', parseTime)`.
import { parsePeriod } from '#input/time.js';
import { asUsage } from './typed-input.js';

export const timeHelp = `
Times:
  2026-03-01, "2026-03-01 14:30", 2026-03-01T14:30:05+01:00, "14:30 UTC",
  today, yesterday, now, or so long ago: -90s, -5min, -3h, -2d, -2w, -6mo, -1y.
  Without a zone they are in this machine's.`;

/** A day is its midnight. A time to the second takes in that second, and so the push that is listed with it. */
export function parseTime(text: string): Date {
  const { first, last } = asUsage(() => parsePeriod(text));
  return last.getTime() - first.getTime() < 1000 ? last : first;
}

export function parseSince(text: string): Date {
  return asUsage(() => parsePeriod(text)).first;
}

export function parseUntil(text: string): Date {
  return asUsage(() => parsePeriod(text)).last;
}
