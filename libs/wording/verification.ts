import type { Verification } from '#api/generated/lucerna/v1/audit.js';

/** A verification's result, as `lc audit verify` and `lucerna verify` print it. */
export function describeVerification(result: Verification, checkpoints: number): string[] {
  const count = (number: number, noun: string) =>
    `${number.toLocaleString('en-US')} ${noun}${number === 1 ? '' : 's'}`;
  if (!result.intact) return [`Broken: ${result.firstBreak?.message}.`];
  const { events, changes, functions, awaitingRescore } = result;
  return [
    `Intact: ${count(events, 'event')}, ${count(changes, 'change')}, ${count(functions, 'function')}.`,
    ...(checkpoints > 0 ? [`The history still leads through ${count(checkpoints, 'checkpoint')}.`] : []),
    ...(awaitingRescore > 0 ? [`Awaiting a rescore: ${count(awaitingRescore, 'function')}.`] : []),
    `Checkpoint: ${result.checkpoint}`,
  ];
}
