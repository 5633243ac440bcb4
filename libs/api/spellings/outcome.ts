import { Outcome } from '../generated/lucerna/v1/outcome.js';

/** The outcomes as people type them and JSON spells them. */
export const OUTCOME_MESSAGES = {
  added: Outcome.ADDED,
  replaced: Outcome.REPLACED,
  merged: Outcome.MERGED,
  confirmed: Outcome.CONFIRMED,
  outscored: Outcome.OUTSCORED,
  'kept-out': Outcome.KEPT_OUT,
} as const;

export type OutcomeWord = keyof typeof OUTCOME_MESSAGES;
export const OUTCOME_WORDS = Object.keys(OUTCOME_MESSAGES) as OutcomeWord[];

export function outcomeWord(message: Outcome): OutcomeWord | undefined {
  return OUTCOME_WORDS.find((word) => OUTCOME_MESSAGES[word] === message);
}
