import { isUtf8 } from 'node:buffer';
import { NameListError } from './listed-name.js';

const WESTERN = 'windows-1252';

/** The text of a file, with `\n` for every line end. `assumed` names a code page that nothing in the file confirms. */
export function decodeText(bytes: Buffer, encoding?: string): { text: string; assumed?: string } {
  const marked = markedEncoding(bytes) ?? encoding ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const text = withNewlines(decode(bytes, marked ?? WESTERN)).replaceAll('\ufeff', '');
  if (text.includes('\0')) {
    const line = lineAfter(text.slice(0, text.indexOf('\0')));
    throw new NameListError(
      `line ${line} has a zero byte, so it is not a text file; save it as CSV or plain text, in UTF-8`,
    );
  }
  // DOS tools end a file with Ctrl-Z.
  return {
    text: text.endsWith('\x1a') ? text.slice(0, -1) : text,
    ...(marked === undefined && { assumed: WESTERN }),
  };
}

export function markedEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start.startsWith('efbbbf')) return 'utf-8';
  if (/^(fffe|(?!00)..00(?!00)..00)/.test(start)) return 'utf-16le';
  return /^(feff|00(?!00)..00(?!00)..)/.test(start) ? 'utf-16be' : undefined;
}

function decode(bytes: Buffer, encoding: string): string {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Unless it streams, Node 20 reads windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    if (error instanceof RangeError) throw new NameListError(`${encoding} is not a known encoding`);
    const line = lineAfter(textBeforeFault(bytes, encoding));
    throw new NameListError(
      `line ${line} is not valid ${encoding}; repair that line, or save the file as UTF-8`,
    );
  }
}

/** What can be decoded before the first bad byte, or before a last character that is cut short. */
export function textBeforeFault(bytes: Buffer, encoding: string): string {
  // A decoder does not say where it failed, so this looks for the longest start that it takes.
  let [text, good, bad] = ['', 0, bytes.length + 1];
  while (bad - good > 1) {
    const middle = Math.floor((good + bad) / 2);
    try {
      text = new TextDecoder(encoding, { fatal: true }).decode(bytes.subarray(0, middle), { stream: true });
      good = middle;
    } catch {
      bad = middle;
    }
  }
  return text;
}

/** The number of the line in which `start` ends. */
export function lineAfter(start: string): number {
  return withNewlines(start).split('\n').length;
}

/** A file that was converted twice has `\r\r\n`. Without the `\n`, each `\r` ends a line. */
function withNewlines(text: string): string {
  return text.replace(/\r+\n?/g, (end) => '\n'.repeat(end.endsWith('\n') ? 1 : end.length));
}
