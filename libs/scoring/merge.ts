import {
  type ByteReader,
  COMMENT,
  describeSite,
  type Display,
  EXTRA_COMMENTS,
  type FunctionRecord,
  hasContent,
  joinParts,
  Key,
  OPERANDS,
  type Pair,
  placeVariables,
  readFrame,
  readPart,
  readSites,
  type Site,
  type SiteLayout,
  splitParts,
  STACK_POINT,
  type StoredFrame,
  type StoredVariable,
  writeFrame,
  writeSites,
} from '#metadata';
import { isGeneratedComment, isGeneratedName, isGeneratedVariable } from './generated.js';
import { operandWorth } from './score.js';

/** Settles a conflict between the old and the new item at one place. */
type Rule<T> = (old: T, offered: T) => T;

/** The new item wins, unless it is of a lower rank than the old. */
function byWorth<T>(worth: (item: T) => number): Rule<T> {
  return (old, offered) => (worth(offered) < worth(old) ? old : offered);
}

function byAuthorship(isGenerated: (text: Buffer) => boolean): Rule<Buffer> {
  return byWorth((text) => (text.length === 0 ? 0 : isGenerated(text) ? 1 : 2));
}

function pairwise<T>(rule: Rule<T>): Rule<Pair<T>> {
  return (old, offered) => [rule(old[0], offered[0]), rule(old[1], offered[1])];
}

function either<T>(old: T | undefined, offered: T | undefined, rule: Rule<T>): T | undefined {
  return old === undefined || offered === undefined ? (offered ?? old) : rule(old, offered);
}

function union<K, T>(old: Map<K, T>, offered: Map<K, T>, rule: (old: T, offered: T, key: K) => T): Map<K, T> {
  const merged = new Map(old);
  for (const [key, item] of offered) {
    const held = old.get(key);
    merged.set(key, held === undefined ? item : rule(held, item, key));
  }
  return merged;
}

const mergeName = byAuthorship(isGeneratedName);
const mergeComment = byAuthorship(isGeneratedComment);
const mergeVariableName = byAuthorship(isGeneratedVariable);
const mergeOperand = byWorth<Display>(({ code }) => (code === 0 ? -1 : operandWorth(code)));
const mergePrototype = byWorth<Buffer>(([setByUser, type]) => (type ? (setByUser ? 2 : 1) : 0));

/** Merges a part through its items. One that cannot be read is a single item, of the lowest rank. */
function itemwise<T>(
  read: (reader: ByteReader) => T,
  write: (items: T) => Buffer,
  rule: Rule<T>,
): Rule<Buffer> {
  return (old, offered) => {
    const [oldItems, offeredItems] = [readPart(old, read), readPart(offered, read)];
    if (oldItems === undefined) return offered;
    if (offeredItems === undefined) return old;
    const merged = write(rule(oldItems, offeredItems));
    // The old bytes may spell the same items another way, and that is no change.
    return merged.equals(write(rule(oldItems, oldItems))) ? old : merged;
  };
}

function sitewise<T>(layout: SiteLayout<T>, rule: Rule<T>): Rule<Buffer> {
  return itemwise<Map<string, Site & { data: T }>>(
    (reader) => new Map(readSites(reader, layout).map((site) => [describeSite(site), site])),
    (sites) => writeSites([...sites.values()], layout),
    (old, offered) => union(old, offered, (a, b) => ({ ...a, data: rule(a.data, b.data) })),
  );
}

function mergeVariable(old: StoredVariable, offered: StoredVariable): StoredVariable {
  // Size and representation follow from the type, so they come from the side that gives it.
  const [typed, other] =
    old.type?.type.length && !offered.type?.type.length ? [old, offered] : [offered, old];
  return {
    name: either(old.name, offered.name, mergeVariableName),
    comment: either(old.comment, offered.comment, mergeComment),
    repeatableComment: either(old.repeatableComment, offered.repeatableComment, mergeComment),
    offset: old.offset,
    type: typed.type ?? other.type,
    display: typed.display ?? other.display,
    size: typed.size ?? other.size,
  };
}

function mergeFrame(old: StoredFrame, offered: StoredFrame): StoredFrame {
  const variables = union(placeVariables(old.variables), placeVariables(offered.variables), mergeVariable);
  const rank = ({ offset }: StoredVariable): bigint => offset ?? 1n << 63n;
  return { ...offered, variables: [...variables.values()].sort((a, b) => Number(rank(a) - rank(b))) };
}

const PART_RULES: Record<number, Rule<Buffer>> = {
  [Key.prototype]: mergePrototype,
  [Key.comment]: mergeComment,
  [Key.repeatableComment]: mergeComment,
  [Key.instructionComments]: sitewise(COMMENT, mergeComment),
  [Key.repeatableInstructionComments]: sitewise(COMMENT, mergeComment),
  [Key.extraComments]: sitewise(EXTRA_COMMENTS, pairwise(mergeComment)),
  [Key.stackPoints]: sitewise(STACK_POINT, (_, offered) => offered),
  [Key.frame]: itemwise(readFrame, writeFrame, mergeFrame),
  [Key.operands]: sitewise(OPERANDS, pairwise(mergeOperand)),
};

/**
 * The union of two records, item by item. On a conflict the new item wins, unless a tool made it and
 * an analyst made the old one. Gives `old` itself when the new record adds nothing.
 */
export function merge(old: FunctionRecord, offered: FunctionRecord): FunctionRecord {
  const name = mergeName(old.name, offered.name);
  const metadata = mergeMetadata(old.metadata, offered.metadata);
  const unchanged = metadata === old.metadata && name.equals(old.name) && offered.size === old.size;
  return unchanged ? old : { name, size: offered.size, metadata };
}

function mergeMetadata(oldBytes: Buffer, offeredBytes: Buffer): Buffer {
  const [old, offered] = [splitParts(oldBytes), splitParts(offeredBytes)];
  const values = union(old.values, offered.values, (a, b, key) =>
    a.equals(b) ? a : (PART_RULES[key]?.(a, b) ?? b),
  );
  const merged = joinParts({ values, tail: hasContent(offered.tail) ? offered.tail : old.tail });
  return merged.equals(joinParts(old)) ? oldBytes : merged;
}
