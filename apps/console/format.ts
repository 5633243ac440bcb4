export const number = (value: number) => value.toLocaleString('en-US');

export const counted = (count: number, noun: string, plural = `${noun}s`) =>
  `${number(count)} ${count === 1 ? noun : plural}`;

export const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** The server words its messages to follow a command's name. */
export const sentence = (message: string) => `${capitalised(message)}.`;

export const fileName = (path: string) =>
  path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);

export function bytes(count: number): string {
  const power = Math.min(4, Math.floor(Math.log2(count || 1) / 10));
  return `${Number((count / 1024 ** power).toPrecision(3))} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

/** Cuts between characters, never inside a surrogate pair. */
export function shortened(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length).replace(/[\ud800-\udbff]$/u, '')}…`;
}

/** Each text as the start that both share, its own middle, and the end that both share, in whole words. */
export function splitDifference(one: string, other: string): [string[], string[]] {
  const [a = [], b = []] = [one, other].map((text) => text.match(/\w+|[^]/gu) ?? []);
  const most = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < most && a[start] === b[start]) start++;
  while (start + end < most && a.at(-1 - end) === b.at(-1 - end)) end++;
  const split = (words: string[]) =>
    [words.slice(0, start), words.slice(start, words.length - end), words.slice(words.length - end)].map(
      (part) => part.join(''),
    );
  return [split(a), split(b)];
}
