import { Injectable } from '@nestjs/common';
import { hashDigits } from '#input/filter.js';
import type { FindRequest, FoundFunction } from '#api/generated/lucerna/v1/search.js';
import type { FunctionRecord } from '#metadata';
import type { Caller } from '../../base/access/caller.js';
import { demand } from '../../base/access/permissions.js';
import { Database } from '../../store/database/database.js';
import { hashesBeginning } from '../../store/selection/hash-prefix.js';
import { limited } from '../../base/streamed-list.js';
import { ALL_IDS } from '../../store/queries/spans.js';
import { Refusal } from '../../base/refusal.js';
import { findServed, type ServedFunction } from '../../store/selection/find-served.js';
import { commentsOf, fold, namesOf } from '../../store/search-index/index-text.js';
import { servedFor } from '../../store/selection/functions-meant.js';

const MOST = { characters: 1024, words: 16 };
const LEAST_HASH_DIGITS = 8;
const EXCERPT = { before: 40, length: 200 };

@Injectable()
export class SearchService {
  constructor(private readonly database: Database) {}

  find(caller: Caller, request: Partial<FindRequest>, signal?: AbortSignal): AsyncGenerator<FoundFunction> {
    demand(caller, 'browse');
    const { text = '', after = 0, limit = 0 } = request;
    return limited(this.matching(wordsOf(text), after, signal), limit);
  }

  private async *matching(words: string[], after: number, signal?: AbortSignal) {
    const hash = await this.hashMeant(words.join(' '));
    if (hash && !after) {
      for await (const served of servedFor(this.database, hash)) yield toFound(served, ALL_IDS.last, words);
    }
    const matches = (record: FunctionRecord) =>
      firstHolding(namesOf(record), words) !== undefined ||
      firstHolding(commentsOf(record), words) !== undefined;
    for await (const found of findServed(this.database, { needles: words, matches, after, signal })) {
      if (!hash?.equals(found.hash)) yield toFound(found, found.key, words);
    }
  }

  private async hashMeant(text: string): Promise<Buffer | undefined> {
    const digits = hashDigits(text) ?? '';
    if (digits.length < LEAST_HASH_DIGITS) return undefined;
    const [hash, another] = await hashesBeginning(this.database.pool, 'served', digits);
    return another ? undefined : hash;
  }
}

function wordsOf(text: string): string[] {
  const words = [...new Set(fold(text).split(/\s+/))].filter(Boolean);
  if (words.length === 0) throw new Refusal('invalid', 'give some text to search for');
  if (text.length > MOST.characters || words.length > MOST.words) {
    throw new Refusal(
      'limit',
      `a search takes at most ${MOST.characters} characters and ${MOST.words} words`,
    );
  }
  return words;
}

function firstHolding(texts: string[], words: string[]): string | undefined {
  return texts.find((text) => {
    const folded = fold(text);
    return words.every((word) => folded.includes(word));
  });
}

function toFound({ hash, record, score }: ServedFunction, key: number, words: string[]): FoundFunction {
  const names = namesOf(record);
  const [name = '', demangled = ''] = names;
  const comment =
    firstHolding(names, words) === undefined ? firstHolding(commentsOf(record), words) : undefined;
  return { hash, name, demangled, score, comment: excerpt(comment ?? '', words[0] ?? ''), key };
}

function excerpt(comment: string, word: string): string {
  if (comment.length <= EXCERPT.length) return comment;
  const start = Math.max(0, fold(comment).indexOf(word) - EXCERPT.before);
  const end = start + EXCERPT.length - 2;
  // A cut may halve a character.
  const part = comment.slice(start, end).replace(/\p{Surrogate}/gu, '');
  return (start > 0 ? '…' : '') + part + (end < comment.length ? '…' : '');
}
