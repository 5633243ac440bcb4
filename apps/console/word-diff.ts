import { diffArrays } from 'diff';

/** Beyond this many added and removed words, marks no longer help, and finding them would hold up the page. */
const MOST_EDITS = 200;

export interface Stretch {
  text: string;
  /** The other text lacks it. */
  own: boolean;
}

/** Each of two texts in stretches of whole words, unless they have too little in common. */
export function diffWords(old: string, edited: string): Record<'old' | 'new', Stretch[]> | undefined {
  const words = (text: string): string[] => text.match(/[\p{L}\p{M}\d_]+|\r\n|[^]/gu) ?? [];
  const edits = diffArrays(words(old), words(edited), { maxEditLength: MOST_EDITS });
  if (!edits) return undefined;
  const without = (foreign: 'added' | 'removed') =>
    edits
      .filter((edit) => !edit[foreign])
      .map(({ value, added, removed }) => ({ text: value.join(''), own: added || removed }));
  return { old: without('added'), new: without('removed') };
}
