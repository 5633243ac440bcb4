import { md5 } from './records.js';

/** The text of an export with these lines. */
export function exportOf(...lines: object[]) {
  const all = [{ type: 'lucerna-export', version: 1 }, ...lines, { type: 'end' }];
  return all.map((line) => `${JSON.stringify(line)}\n`).join('');
}

export const record = (word: string, name = word) => ({
  type: 'function',
  hash: md5(word).toString('hex'),
  name,
  size: 64,
});
