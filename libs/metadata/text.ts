import { isUtf8 } from 'node:buffer';

/** Matched against bytes read as Latin-1: a run of well-formed UTF-8, or else one byte. */
const UTF8_RUN_OR_BYTE =
  /([^\x80-\xff]+|[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf])|[\x80-\xff]/g;
const CONTROL = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/**
 * Stored bytes as text for people: UTF-8 where it is valid, and other bytes as `\xNN`. So is NUL,
 * which neither PostgreSQL nor a page can hold. Backslashes stay as they are, so this has no inverse.
 */
export function displayText(bytes: Buffer): string {
  const text = bytes.toString();
  const shown = text.includes('\ufffd') && !isUtf8(bytes) ? escapeStrayBytes(bytes.toString('latin1')) : text;
  return shown.includes('\0') ? shown.replaceAll('\0', '\\x00') : shown;
}

/** As `displayText`, but `unescapeText` undoes it: a backslash that would read as an escape is `\x5c`. */
export function escapeText(bytes: Buffer): string {
  const latin1 = bytes.toString('latin1');
  return /[\\\x80-\xff]/.test(latin1)
    ? escapeStrayBytes(latin1.replace(/\\(?=x[\da-f]{2})/gi, '\\x5c'))
    : latin1;
}

/** The bytes of text in which `\xNN` stands for one byte. */
export function unescapeText(text: string): Buffer {
  if (!text.includes('\\')) return Buffer.from(text);
  const latin1 = Buffer.from(text)
    .toString('latin1')
    .replace(/\\x([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(latin1, 'latin1');
}

/** Makes text safe for one line of a terminal: no line breaks, escape sequences or changes of direction. */
export function escapeControls(text: string): string {
  return text.replace(CONTROL, (control) => {
    if (control === '\n') return '\\n';
    if (control === '\r') return '\\r';
    return control === '\t' ? '\\t' : escapeCode(control);
  });
}

function escapeStrayBytes(latin1: string): string {
  return latin1.replace(UTF8_RUN_OR_BYTE, (match, valid?: string) =>
    valid ? Buffer.from(valid, 'latin1').toString() : escapeCode(match),
  );
}

function escapeCode(character: string): string {
  const hex = character.charCodeAt(0).toString(16);
  return hex.length > 2 ? `\\u${hex.padStart(4, '0')}` : `\\x${hex.padStart(2, '0')}`;
}
