export const defaultLuminaPort = 20667;

export const versions = { oldest: 1, firstWithLogin: 3, firstWithHelloResult: 5, newest: 6 } as const;

/** What became of one function in a pull or a push. On a push, `found` says that its hash was known. */
export const resultCodes = { badPattern: -3, notFound: -2, error: -1, found: 0, added: 1 } as const;

/** In the order of their numbers, which are the low bits of a push's flags. */
export const pushModes = ['if-better', 'override', 'keep', 'merge'] as const;

export const flags = {
  pushModeMask: 0xf,
  pullUncounted: 2,
  historyWithMetadata: 2,
  historyOldestFirst: 4,
  deleteLastChange: 8,
} as const;

export const userFeatures = { admin: 1, deleteHistory: 2 } as const;

export interface Pattern {
  type: number;
  hash: Buffer;
}

const md5Type = 1;

export function patternOf(hash: Buffer): Pattern {
  return { type: md5Type, hash };
}

export function isHash({ type, hash }: Pattern): boolean {
  return isHashForm(type, hash.length);
}

export function isHashForm(type: number, length: number): boolean {
  return type === md5Type && length === 16;
}
