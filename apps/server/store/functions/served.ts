import type { Contender } from '#scoring';

/** A row of `functions`: the record that is served for a hash, and where it came from. */
export interface Served extends Contender {
  scoreVersion: number;
  changeId: number;
  merged: boolean;
  /** Whether the hash's standing changes have more than one name. Only then may a pull's context pick another record. */
  severalNames: boolean;
  revision: number;
}

/** A step from what a writer read for a hash to what it wants there. */
export interface Transition {
  hash: Buffer;
  from: Served | undefined;
  to: Served | undefined;
}
