import { ByteWriter } from './byte-writer.js';
import { parsePrototype, parseType } from './c/parse.js';
import { type Display, hasReference, REPRESENTATIONS } from './layout/display.js';
import { type StoredType, type StoredVariable, writeFrame } from './layout/frame.js';
import { joinParts, Key } from './layout/parts.js';
import { writePrototype } from './layout/prototype.js';
import {
  COMMENT,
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
    fault: string,
    readonly position?: number,
  ) {
    super(`${field}: ${fault}`);
  }
}

type ToBytes = (text: string) => Buffer;
const NOTHING: Buffer = Buffer.alloc(0);

/** A model in IDA's encoding. Fields that are left out are empty. Throws a `MetadataError`. */
export function encodeRecord(fields: Partial<FunctionModel>): FunctionRecord {
  const model = { ...emptyModel(), ...fields };
  const toBytes: ToBytes = model.escaped ? unescapeText : (text) => Buffer.from(text);
  const values = new Map(encodeParts(model, toBytes).filter(([, value]) => value.length > 0));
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

function encodeParts(model: FunctionModel, toBytes: ToBytes): [number, Buffer][] {
  const { prototype, decompileSeconds: seconds, frame } = model;
  const comments = (field: keyof FunctionModel & `${string}Comments`): Sited<Buffer>[] =>
    sited(model[field], field, ({ text }: InstructionComment) => toBytes(text)).filter(
      ({ data }) => data.length > 0,
    );
  const operands = (index: number): Sited<Display>[] =>
    sited(
      model.operands,
      'operands',
      encodeOperand,
      (operand) => (operand.index === 0) === (index === 0),
    ).filter(({ data }) => data.code !== 0);
  return [
    [Key.prototype, prototype.trim() ? encodePrototypeText(prototype, model.prototypeGuessed) : NOTHING],
    [Key.decompileTime, seconds === undefined ? NOTHING : new ByteWriter().dq(seconds).finish()],
    [Key.comment, toBytes(model.comment)],
    [Key.repeatableComment, toBytes(model.repeatableComment)],
    [Key.instructionComments, writeSites(comments('instructionComments'), COMMENT)],
    [Key.repeatableInstructionComments, writeSites(comments('repeatableInstructionComments'), COMMENT)],
    [
      Key.extraComments,
      writePairs([comments('anteriorComments'), comments('posteriorComments')], NOTHING, EXTRA_COMMENTS),
    ],
    [
      Key.stackPoints,
      writeSites(
        sited(model.stackPoints, 'stackPoints', ({ delta }) => delta),
        STACK_POINT,
      ),
    ],
    [Key.frame, frame ? encodeFrame(frame, toBytes) : NOTHING],
    [Key.operands, writePairs([operands(0), operands(1)], { code: 0 }, OPERANDS)],
  ];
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

/** Pairs each of the chosen items with its data, and refuses two at one place. */
function sited<Item extends Site, T>(
  items: Item[],
  list: string,
  dataOf: (item: Item, field: string) => T,
  chosen: (item: Item) => boolean = () => true,
): Sited<T>[] {
  const sites = new Map<string, Sited<T>>();
  for (const [index, item] of items.entries()) {
    if (!chosen(item)) continue;
    const field = `${list}[${index}]`;
    const place = describeSite(item);
    if (sites.has(place)) throw new MetadataError(field, `there is already one at ${place}`);
    const [chunk, offset] = [
      unsigned(item.chunk, 32, `${field}.chunk`),
      unsigned(item.offset, 32, `${field}.offset`),
    ];
    sites.set(place, { chunk, offset, data: dataOf(item, field) });
  }
  return [...sites.values()];
}

/** Writes two lists that share their sites. */
function writePairs<T>(lists: Pair<Sited<T>[]>, absent: T, layout: SiteLayout<Pair<T>>): Buffer {
  const pairs = new Map<string, Sited<Pair<T>>>();
  for (const [index, list] of lists.entries()) {
    for (const site of list) {
      const pair = pairs.get(describeSite(site)) ?? { ...site, data: [absent, absent] };
      pair.data[index] = site.data;
      pairs.set(describeSite(site), pair);
    }
  }
  return writeSites([...pairs.values()], layout);
}

function encodeOperand(operand: Operand, field: string): Display {
  unsigned(operand.index, 1, `${field}.index`);
  return encodeDisplay(operand.representation, operand, field);
}

function encodeDisplay(code: number, { reference }: Pick<Operand, 'reference'>, field: string): Display {
  if (!REPRESENTATIONS[code]) throw new MetadataError(`${field}.representation`, `${code} is unknown`);
  if (hasReference(code) !== Boolean(reference)) {
    throw new MetadataError(`${field}.reference`, 'an offset needs one, and nothing else has one');
  }
  return { code, reference };
}

function encodeFrame(frame: Frame, toBytes: ToBytes): Buffer {
  unsigned(frame.savedRegistersSize, 16, 'frame.savedRegistersSize');
  const variables = frame.variables.map((variable, index) =>
    encodeVariable(variable, `frame.variables[${index}]`, toBytes),
  );
  return writeFrame({ ...frame, variables });
}

function encodeVariable(variable: FrameVariable, field: string, toBytes: ToBytes): StoredVariable {
  const text = (key: 'name' | 'comment' | 'repeatableComment'): Buffer | undefined =>
    variable[key] ? withoutNul(toBytes(variable[key]), `${field}.${key}`) : undefined;
  const { representation, reference } = variable;
  return {
    name: text('name'),
    type: variable.type.trim()
      ? encodeC(variable.type, `${field}.type`)
      : splitUndecodedType(variable, field),
    comment: text('comment'),
    repeatableComment: text('repeatableComment'),
    offset: variable.offset,
    display:
      representation === undefined && !reference
        ? undefined
        : encodeDisplay(representation ?? 0, variable, field),
    size: variable.size,
  };
}

function splitUndecodedType({ undecodedType: bytes }: FrameVariable, field: string): StoredType | undefined {
  if (!bytes) return undefined;
  const nul = bytes.indexOf(0);
  if (nul < 0 || nul !== bytes.lastIndexOf(0))
    throw new MetadataError(`${field}.undecodedType`, 'it must hold one NUL');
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
