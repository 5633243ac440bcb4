import type { Change, ChangeDetails, WithdrawalNote } from '#api/generated/lucerna/v1/history.js';
import type { Difference } from '#api/generated/lucerna/v1/metadata.js';
import { formatLicence } from '#api/spellings/licence.js';
import { outcomeWord } from '#api/spellings/outcome.js';
import { formatTime } from '../output/cell.js';
import { type Line, paint, type Style } from '../output/terminal.js';

/** A change as `--json` shows it. */
export function changeView({ details, ...change }: Change) {
  return {
    ...change,
    outcome: outcomeWord(change.outcome),
    licenceId: formatLicence(change.licenceId),
    ...details,
  };
}

export function shownName({ name, purge }: Change): string {
  return purge ? '(purged)' : name;
}

/** Such as "change 7 by ann, 2026-03-01 14:30:05, push 2". */
export function describeChange({ id, user, time, kind, pushId }: Change): string {
  return `change ${id} by ${user}, ${time ? formatTime(time) : ''}, ${kind} ${pushId}`;
}

/** Who withdrew or purged it, and why. A purge withdraws what still stands. */
export function withdrawalNotes({ withdrawal, purge }: Change): string[] {
  const describe = (deed: string, { user, time, reason }: WithdrawalNote) =>
    `${deed} by ${user}, ${time ? formatTime(time) : ''}${reason && `: ${reason}`}`;
  return [
    ...(withdrawal && withdrawal.id !== purge?.id ? [describe('withdrawn', withdrawal)] : []),
    ...(purge ? [describe('purged', purge)] : []),
  ];
}

export function withdrawalLines(change: Change, indent = ''): Line[] {
  return withdrawalNotes(change).map((text) => paint('yellow', indent + text));
}

export function detailLines(change: Change, { differences, lost }: ChangeDetails, indent = ''): Line[] {
  if (change.purge) return [];
  const remark = `This change lost (${outcomeWord(change.outcome)}). It would have changed:`;
  return [...(lost ? [paint('yellow', indent + remark)] : []), ...differenceLines(differences, indent)];
}

export function topicAt({ topic, place }: Pick<Difference, 'topic' | 'place'>): string {
  return place ? `${topic} at ${place}` : topic;
}

export function differenceLines(differences: Difference[], indent = ''): Line[] {
  if (differences.length === 0) return [paint('dim', `${indent}no differences`)];
  const side = (style: Style, sign: string, text: string | undefined) =>
    text?.split('\n').map((line) => paint(style, `${indent}${sign} ${line}`)) ?? [];
  return differences.flatMap((difference) => [
    paint('cyan', indent + topicAt(difference)),
    ...side('red', '-', difference.old),
    ...side('green', '+', difference.new),
  ]);
}
