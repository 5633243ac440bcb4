import { displayText, escapeControls } from '../text.js';
import { CTypeError } from '../types/write.js';
import { KEYWORDS, SYNONYMS } from './words.js';

export interface Token {
  /** A `mark` is a keyword or punctuation. */
  kind: 'mark' | 'name' | 'number' | 'end';
  text: string;
  start: number;
  end: number;
}

const BLANK = /\s*(?:\/\*[^]*?\*\/|\/\/.*)?/y;
const IDENTIFIER = /[\p{L}_$][\p{L}\p{N}_$]*/uy;
const NUMBER = /(0x[\da-f]+|\d+)[ul]{0,3}(?!\w)/iy;
const PUNCTUATION = '-*&()[]<>,:;@^';

function endOf(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : start;
}

function blankEnd(text: string, start: number): number {
  const next = text.charAt(start);
  if (next === ' ') return start + 1;
  return next > ' ' && next <= '~' && next !== '/' ? start : endOf(BLANK, text, start);
}

/** Where the name at `start` ends, with any C++ scopes and template arguments. */
export function nameEnd(text: string, start: number): number {
  let end = start;
  for (let from = start; ; from = end + 2) {
    const wordEnd = endOf(IDENTIFIER, text, from);
    if (wordEnd === from) return end;
    const isTemplate = text[wordEnd] === '<' && !KEYWORDS.has(text.slice(start, wordEnd));
    end = isTemplate ? templateEnd(text, wordEnd) : wordEnd;
    if (!text.startsWith('::', end)) return end;
  }
}

function templateEnd(text: string, start: number): number {
  let open = 0;
  for (let at = start; at < text.length; at++) {
    if (text[at] === '<') open++;
    else if (text[at] === '>' && --open === 0) return at + 1;
  }
  return start;
}

/** C text, read a token at a time, so that a fault is met before the text after it costs anything. */
export class Tokens {
  next: Token;

  constructor(private readonly text: string) {
    this.next = this.scan(0);
  }

  /** The token that follows another. */
  after(token: Token): Token {
    return this.scan(token.end);
  }

  /** The next token's text if it is a keyword or punctuation. */
  get mark(): string {
    return markOf(this.next);
  }

  take(): Token {
    const token = this.next;
    this.next = this.after(token);
    return token;
  }

  takes(mark: string): boolean {
    if (this.mark !== mark) return false;
    this.take();
    return true;
  }

  expect(mark: string): void {
    if (!this.takes(mark)) this.expected(`"${mark}"`);
  }

  name(what: string): string {
    return this.next.kind === 'name' ? this.take().text : this.expected(what);
  }

  number(what: string, max: number, min = 0): number {
    const { kind, text } = this.next;
    const value = /^0[0-7]+$/.test(text) ? parseInt(text, 8) : Number(text);
    if (kind !== 'number' || value < min || value > max) this.expected(`${what} from ${min} to ${max}`);
    this.take();
    return value;
  }

  expected(what: string): never {
    const { kind, text, start } = this.next;
    throw new CTypeError(`expected ${what}, but found ${kind === 'end' ? 'the end' : quote(text)}`, start);
  }

  private scan(from: number): Token {
    const { text } = this;
    let start = from;
    for (let end; (end = blankEnd(text, start)) > start;) start = end;
    if (start === text.length) return { kind: 'end', text: '', start, end: start };
    const first = text.charAt(start);
    if (PUNCTUATION.includes(first)) return { kind: 'mark', text: first, start, end: start + 1 };
    if (text.startsWith('...', start)) return { kind: 'mark', text: '...', start, end: start + 3 };
    let end = nameEnd(text, start);
    if (end > start) {
      const word = withoutNul(text.slice(start, end), start);
      return { kind: KEYWORDS.has(word) ? 'mark' : 'name', text: SYNONYMS.get(word) ?? word, start, end };
    }
    if ((end = endOf(NUMBER, text, start)) > start) {
      return { kind: 'number', text: text.slice(start, end).replace(/[ul]+$/i, ''), start, end };
    }
    if (first !== '`') throw new CTypeError(`unexpected ${quote(first)}`, start);
    end = text.indexOf('`', start + 1) + 1;
    if (end === 0) throw new CTypeError('a quoted name is not closed', start);
    return { kind: 'name', text: withoutNul(text.slice(start + 1, end - 1), start), start, end };
  }
}

export function markOf(token: Token): string {
  return token.kind === 'mark' ? token.text : '';
}

function withoutNul(name: string, start: number): string {
  if (name.includes('\0') || name.includes('\\x00')) throw new CTypeError('a name cannot hold a NUL', start);
  return name;
}

function quote(text: string): string {
  return `"${escapeControls(displayText(Buffer.from(text.slice(0, 40))))}"`;
}
