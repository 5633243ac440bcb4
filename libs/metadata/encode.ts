import { ByteWriter } from './byte-writer.js';
import { parsePrototype, parseType } from './c/parse.js';
import { type Display, hasReference, REPRESENTATIONS } from './layout/display.js';
import { type StoredType, type StoredVariable, writeFrame } from './layout/frame.js';
import { joinParts, Key } from './layout/parts.js';
import { writePrototype } from './layout/prototype.js';
import {
  COMMENT,
  compareSites,
  inOrder,
  describeSite,
  EXTRA_COMMENTS,
  OPERANDS,
  type Pair,
  type Site,
  type Sited,
  type SiteLayout,
  STACK_POINT,
  writeSites,
} from './layout/sites.js';
import {
  emptyModel,
  type Frame,
  type FrameVariable,
  type FunctionModel,
  type InstructionComment,
  type Operand,
} from './model.js';
import type { FunctionRecord } from './record.js';
import { unescapeText } from './text.js';
import type { FunctionType } from './types/tree.js';
import { CTypeError, writeType } from './types/write.js';

/** A field of a model that cannot be stored. */
export class MetadataError extends Error {
  override readonly name = 'MetadataError';

  /**
   * @param field Its path, such as `frame.variables[2].type`.
   * @param position For C text, the index of the fault in it.
   */
  constructor(
    readonly field: string,
    readonly fault: string,
    readonly position?: number,
  ) {
    super(`${field}: ${fault}`);
  }
}

type ToBytes = (text: string) => Buffer;
const NOTHING: Buffer = Buffer.alloc(0);

/** A model in IDA's encoding. Fields that are left out are empty. Throws a `MetadataError`. */
export function encodeRecord(fields: Partial<FunctionModel>): FunctionRecord {
  const model = Object.assign(emptyModel(), fields);
  const toBytes: ToBytes = model.escaped ? unescapeText : (text) => Buffer.from(text);
  const values = encodeParts(model, toBytes);
  for (const [index, { key, value }] of model.undecoded.entries()) {
    const field = `undecoded[${index}].key`;
    if (values.has(unsigned(key, 32, field))) throw new MetadataError(field, `part ${key} is given twice`);
    values.set(key, value);
  }
  const tail = values.get(0) ?? NOTHING;
  values.delete(0);
  return {
    name: withoutNul(toBytes(model.name), 'name'),
    size: unsigned(model.size, 32, 'size'),
    metadata: joinParts({ values, tail }),
  };
}

/** Metadata that holds a prototype alone, for readers of debug information. Throws a `CTypeError`. */
export function encodePrototype(type: FunctionType, { guessed = false } = {}): Buffer {
  return new ByteWriter()
    .dd(Key.prototype)
    .bytes(writePrototype({ guessed, ...writeType(type) }))
    .finish();
}

function encodeParts(model: FunctionModel, toBytes: ToBytes): Map<number, Buffer> {
  const { prototype, decompileSeconds, frame, operands } = model;
  const values = new Map<number, Buffer>();
  const addSites = <T>(key: number, sites: Sited<T>[], layout: SiteLayout<T>): void => {
    if (sites.length > 0) values.set(key, writeSites(sites, layout));
  };
  const comments = (list: keyof FunctionModel & `${string}Comments`): Sited<Buffer>[] =>
    sited(model[list], list, ({ text }: InstructionComment) => (text ? toBytes(text) : undefined));
  const operandsAt = (index: number): Sited<Display>[] =>
    sited(operands, 'operands', (operand) =>
      unsigned(operand.index, 1, 'index') === index && operand.representation !== 0
        ? encodeDisplay(operand.representation, operand)
        : undefined,
    );

  if (prototype.trim()) values.set(Key.prototype, encodePrototypeText(prototype, model.prototypeGuessed));
  if (decompileSeconds !== undefined)
    values.set(Key.decompileTime, new ByteWriter().dq(decompileSeconds).finish());
  if (model.comment) values.set(Key.comment, toBytes(model.comment));
  if (model.repeatableComment) values.set(Key.repeatableComment, toBytes(model.repeatableComment));
  addSites(Key.instructionComments, comments('instructionComments'), COMMENT);
  addSites(Key.repeatableInstructionComments, comments('repeatableInstructionComments'), COMMENT);
  addSites(
    Key.extraComments,
    paired(comments('anteriorComments'), comments('posteriorComments'), NOTHING),
    EXTRA_COMMENTS,
  );
  addSites(
    Key.stackPoints,
    sited(model.stackPoints, 'stackPoints', ({ delta }) => delta),
    STACK_POINT,
  );
  if (frame) values.set(Key.frame, encodeFrame(frame, toBytes));
  addSites(Key.operands, paired(operandsAt(0), operandsAt(1), { code: 0 }), OPERANDS);
  return values;
}

function encodePrototypeText(text: string, guessed: boolean): Buffer {
  return writePrototype({ guessed, ...encodeC(text, 'prototype', parsePrototype) });
}

function encodeC(text: string, field: string, parse = parseType): StoredType {
  try {
    return writeType(parse(text));
  } catch (error) {
    throw error instanceof CTypeError ? new MetadataError(field, error.message, error.position) : error;
  }
}

/** Encodes each item of a list, and puts the item's path before the field in any error. */
function encodeEach<Item, T>(items: Item[], list: string, encode: (item: Item) => T): T[] {
  return items.map((item, index) => {
    try {
      return encode(item);
    } catch (error) {
      if (!(error instanceof MetadataError)) throw error;
      throw new MetadataError(`${list}[${index}].${error.field}`, error.fault, error.position);
    }
  });
}

/** The items that have data, in the order of their places. Two at one place are refused. */
function sited<Item extends Site, T>(
  items: Item[],
  list: string,
  dataOf: (item: Item) => T | undefined,
): Sited<T>[] {
  if (items.length === 0) return [];
  const sites = encodeEach(items, list, (item) => ({
    chunk: unsigned(item.chunk, 32, 'chunk'),
    offset: unsigned(item.offset, 32, 'offset'),
    data: dataOf(item),
  })).filter((site): site is Sited<T> => site.data !== undefined);
  if (inOrder(sites)) return sites;
  const twice = sites.sort(compareSites).find((_, index) => !inOrder(sites.slice(index, index + 2)));
  if (twice) throw new MetadataError(list, `there are two at ${describeSite(twice)}`);
  return sites;
}

/** Joins two lists that are stored together, site by site. */
function paired<T>(firsts: Sited<T>[], seconds: Sited<T>[], absent: T): Sited<Pair<T>>[] {
  const pairs = firsts.map(({ chunk, offset, data }): Sited<Pair<T>> => ({
    chunk,
    offset,
    data: [data, absent],
  }));
  let next = 0;
  for (const second of seconds) {
    let pair;
    while (next < firsts.length && (pair = pairs[next]) && compareSites(pair, second) < 0) next++;
    if (pair && compareSites(pair, second) === 0) pair.data[1] = second.data;
    else pairs.push({ chunk: second.chunk, offset: second.offset, data: [absent, second.data] });
  }
  return pairs;
}

function encodeDisplay(code: number, { reference }: Pick<Operand, 'reference'>): Display {
  if (!REPRESENTATIONS[code]) throw new MetadataError('representation', `${code} is unknown`);
  if (hasReference(code) !== Boolean(reference)) {
    throw new MetadataError('reference', 'an offset needs one, and nothing else has one');
  }
  return { code, reference };
}

function encodeFrame(frame: Frame, toBytes: ToBytes): Buffer {
  unsigned(frame.savedRegistersSize, 16, 'frame.savedRegistersSize');
  const variables = encodeEach(frame.variables, 'frame.variables', (variable) =>
    encodeVariable(variable, toBytes),
  );
  return writeFrame({ ...frame, variables });
}

function encodeVariable(variable: FrameVariable, toBytes: ToBytes): StoredVariable {
  const text = (field: 'name' | 'comment' | 'repeatableComment'): Buffer | undefined =>
    variable[field] ? withoutNul(toBytes(variable[field]), field) : undefined;
  const { representation, reference } = variable;
  return {
    name: text('name'),
    type: variable.type.trim() ? encodeC(variable.type, 'type') : splitUndecodedType(variable),
    comment: text('comment'),
    repeatableComment: text('repeatableComment'),
    offset: variable.offset,
    display:
      representation === undefined && !reference ? undefined : encodeDisplay(representation ?? 0, variable),
    size: variable.size,
  };
}

function splitUndecodedType({ undecodedType: bytes }: FrameVariable): StoredType | undefined {
  if (!bytes) return undefined;
  const nul = bytes.indexOf(0);
  if (nul < 0 || nul !== bytes.lastIndexOf(0))
    throw new MetadataError('undecodedType', 'it must hold one NUL');
  return { type: bytes.subarray(0, nul), names: bytes.subarray(nul + 1) };
}

function withoutNul(bytes: Buffer, field: string): Buffer {
  if (bytes.includes(0)) throw new MetadataError(field, 'it cannot hold a NUL');
  return bytes;
}

function unsigned(value: number, bits: number, field: string): number {
  if (Number.isInteger(value) && value >= 0 && value < 2 ** bits) return value;
  throw new MetadataError(field, `${value} is not a whole number from 0 to ${2 ** bits - 1}`);
}
