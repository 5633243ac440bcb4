import { isUtf8 } from 'node:buffer';
import { ByteReader, DecodeError, unlessUndecodable } from './byte-reader.js';
import { ByteWriter } from './byte-writer.js';
import { printPrototype, printType } from './c/print.js';
import { type Display, REPRESENTATIONS } from './layout/display.js';
import { readFrame, type StoredType, type StoredVariable } from './layout/frame.js';
import { forEachPart, hasContent, Key } from './layout/parts.js';
import { readPrototype } from './layout/prototype.js';
import {
  COMMENT,
  compareSites,
  describeSite,
  inOrder,
  EXTRA_COMMENTS,
  OPERANDS,
  readSites,
  type Sited,
  type SiteLayout,
  STACK_POINT,
} from './layout/sites.js';
import {
  emptyModel,
  type FrameVariable,
  type FunctionModel,
  type InstructionComment,
  type Operand,
} from './model.js';
import type { FunctionRecord } from './record.js';
import { escapeText } from './text.js';
import { readType } from './types/read.js';

type ToText = (bytes: Buffer) => string;

/** A longer name would bury the prototype, and is left out of it. */
const MAX_NAME_IN_PROTOTYPE = 256;

/** The typed view of any bytes. What does not follow its layout is kept under `undecoded`. */
export function decodeRecord(record: FunctionRecord): FunctionModel {
  let allUtf8 = true;
  const model = decodeWith(record, (bytes) => {
    const text = bytes.toString();
    if (text.includes('\ufffd') && !isUtf8(bytes)) allUtf8 = false;
    return text;
  });
  return allUtf8 ? model : { ...decodeWith(record, escapeText), escaped: true };
}

export function decodeWith({ name, size, metadata }: FunctionRecord, toText: ToText): FunctionModel {
  const model = emptyModel();
  model.name = toText(name);
  model.size = size;
  const tail = forEachPart(metadata, (key, start, end) => {
    const fields = unlessUndecodable(() => {
      const reader = new ByteReader(metadata, start, end);
      const decoded = decodePart(key, reader, name, toText);
      if (decoded) reader.finish('part');
      return decoded;
    });
    if (fields) Object.assign(model, fields);
    else model.undecoded.push({ key, value: metadata.subarray(start, end) });
  });
  if (tail < metadata.length && hasContent(metadata.subarray(tail))) {
    model.undecoded.push({ key: 0, value: metadata.subarray(tail) });
  }
  return model;
}

function decodePart(
  key: number,
  reader: ByteReader,
  name: Buffer,
  toText: ToText,
): Partial<FunctionModel> | undefined {
  switch (key) {
    case Key.prototype:
      return decodePrototype(reader, name);
    case Key.decompileTime:
      return { decompileSeconds: reader.dq('decompile time') };
    case Key.comment:
      return { comment: toText(reader.raw(reader.remaining, 'comment')) };
    case Key.repeatableComment:
      return { repeatableComment: toText(reader.raw(reader.remaining, 'comment')) };
    case Key.instructionComments:
      return { instructionComments: comments(sites(reader, COMMENT), toText) };
    case Key.repeatableInstructionComments:
      return { repeatableInstructionComments: comments(sites(reader, COMMENT), toText) };
    case Key.extraComments: {
      const extras = sites(reader, EXTRA_COMMENTS);
      return {
        anteriorComments: comments(extras, ([anterior]) => toText(anterior)),
        posteriorComments: comments(extras, ([, posterior]) => toText(posterior)),
      };
    }
    case Key.stackPoints:
      return {
        stackPoints: sites(reader, STACK_POINT).map(({ chunk, offset, data }) => ({
          chunk,
          offset,
          delta: data,
        })),
      };
    case Key.frame: {
      const frame = readFrame(reader);
      return {
        frame: { ...frame, variables: frame.variables.map((variable) => decodeVariable(variable, toText)) },
      };
    }
    case Key.operands:
      return { operands: decodeOperands(reader) };
    default:
      return undefined;
  }
}

function decodePrototype(reader: ByteReader, name: Buffer): Partial<FunctionModel> | undefined {
  const stored = readPrototype(reader);
  const prototype = printPrototype(
    readType(stored),
    name.length > MAX_NAME_IN_PROTOTYPE ? '' : escapeText(name),
  );
  return prototype ? { prototype, prototypeGuessed: stored.guessed } : undefined;
}

/** In the order of their places. Of two at one place the later counts, as it would once IDA had applied both. */
function sites<T>(reader: ByteReader, layout: SiteLayout<T>): Sited<T>[] {
  const list = readSites(reader, layout);
  return inOrder(list)
    ? list
    : [...new Map(list.map((site) => [describeSite(site), site])).values()].sort(compareSites);
}

function comments<T>(list: Sited<T>[], textOf: (data: T) => string): InstructionComment[] {
  return list
    .map(({ chunk, offset, data }) => ({ chunk, offset, text: textOf(data) }))
    .filter(({ text }) => text);
}

function decodeOperands(reader: ByteReader): Operand[] {
  const operands: Operand[] = [];
  for (const { chunk, offset, data } of sites(reader, OPERANDS)) {
    for (let index = 0; index < 2; index++) {
      const display = data[index];
      if (!display?.code) continue;
      operands.push({
        chunk,
        offset,
        index,
        representation: representation(display),
        reference: display.reference,
      });
    }
  }
  return operands;
}

function decodeVariable(variable: StoredVariable, toText: ToText): FrameVariable {
  const { name, type, comment, repeatableComment, offset, size, display } = variable;
  const text = type ? typeText(type) : '';
  return {
    name: name ? toText(name) : '',
    type: text ?? '',
    undecodedType:
      type && text === undefined ? new ByteWriter().str(type.type).raw(type.names).finish() : undefined,
    comment: comment ? toText(comment) : '',
    repeatableComment: repeatableComment ? toText(repeatableComment) : '',
    offset,
    size,
    representation: display && representation(display),
    reference: display?.reference,
  };
}

function typeText(stored: StoredType): string | undefined {
  return stored.type.length + stored.names.length === 0
    ? ''
    : unlessUndecodable(() => printType(readType(stored)));
}

function representation({ code }: Display): number {
  if (code >= REPRESENTATIONS.length) throw new DecodeError('representation', 0, 'is unknown');
  return code;
}
