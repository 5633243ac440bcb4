import type { Reference } from './layout/display.js';
import type { Site } from './layout/sites.js';

/** A view of a record as typed fields. Text that is absent is empty. */
export interface FunctionModel {
  name: string;
  size: number;
  /** A C declaration. The name in it is the function's, and is ignored when encoding. */
  prototype: string;
  prototypeGuessed: boolean;
  comment: string;
  repeatableComment: string;
  instructionComments: InstructionComment[];
  repeatableInstructionComments: InstructionComment[];
  anteriorComments: InstructionComment[];
  posteriorComments: InstructionComment[];
  stackPoints: StackPoint[];
  frame: Frame | undefined;
  operands: Operand[];
  decompileSeconds?: bigint | undefined;
  undecoded: UndecodedPart[];
  /** Set when some text is not UTF-8. In every text of the model, `\xNN` then stands for one byte. */
  escaped: boolean;
}

export interface InstructionComment extends Site {
  text: string;
}

export interface StackPoint extends Site {
  delta: bigint;
}

export interface Frame {
  localsSize: bigint;
  argumentsSize: bigint;
  savedRegistersSize: number;
  variables: FrameVariable[];
}

export interface FrameVariable {
  name: string;
  /** C text without a name. */
  type: string;
  /** A type that has no C text: its type string, a NUL, and its names. */
  undecodedType?: Buffer | undefined;
  comment: string;
  repeatableComment: string;
  offset?: bigint | undefined;
  size?: bigint | undefined;
  /** An index into `REPRESENTATIONS`. */
  representation?: number | undefined;
  reference: Reference | undefined;
}

export interface Operand extends Site {
  /** 0 or 1. */
  index: number;
  /** An index into `REPRESENTATIONS`. */
  representation: number;
  reference: Reference | undefined;
}

/** A value with an unknown key or layout. Key 0 holds the bytes after the last well-formed part. */
export interface UndecodedPart {
  key: number;
  value: Buffer;
}

export function emptyModel(): FunctionModel {
  return {
    name: '',
    size: 0,
    prototype: '',
    prototypeGuessed: false,
    comment: '',
    repeatableComment: '',
    instructionComments: [],
    repeatableInstructionComments: [],
    anteriorComments: [],
    posteriorComments: [],
    stackPoints: [],
    frame: undefined,
    operands: [],
    decompileSeconds: undefined,
    undecoded: [],
    escaped: false,
  };
}
