import fc from 'fast-check';
import { printType } from '../../libs/metadata/c/print.js';
import { encodeRecord } from '../../libs/metadata/encode.js';
import { compareSites, describeSite } from '../../libs/metadata/layout/sites.js';
import { escapeText } from '../../libs/metadata/text.js';
import {
  BASIC_TYPES,
  CALL_DISTANCES,
  CONVENTIONS,
  faultOf,
  FUNCTION_FLAGS,
  hasLocations,
  isVoid,
  PARAMETER_FLAGS,
  POINTER_DISTANCES,
  POINTER_MODIFIERS,
  TAGS,
} from '../../libs/metadata/types/tree.js';

export const SEEDED = { seed: 20_260_301, numRuns: 300 };

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const bytes = (options = {}) => fc.uint8Array(options).map((array) => Buffer.from(array));
export const recordOf = (metadata, name = 'f') => ({ name: Buffer.from(name), size: 64, metadata });

const record = (fields) => fc.record(fields, { noNullPrototype: true });
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, arbitrary);
const u32 = fc.oneof(fc.nat(300), fc.integer({ min: 0, max: 0xffffffff }));
const u64 = fc.oneof(fc.bigInt(0n, 300n), fc.bigInt(0n, 2n ** 64n - 1n));
const i64 = fc.oneof(fc.bigInt(-8n, 8n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n));

const name = fc.oneof(
  fc.constantFrom('path', 'size_t', 'größe', 'const', 'std::map<int, a<b>>::iterator', 'a<', 'x@y', '`', '*'),
  bytes({ minLength: 1, min: 1 }).map(escapeText),
);
const attributes = rarely(fc.array(fc.tuple(name, bytes({ min: 1 })), { maxLength: 2 }));
const qualifiers = { const: rarely(fc.constant(true)), volatile: rarely(fc.constant(true)), attributes };
const register = fc.oneof(fc.nat(16), fc.nat(400));
const location = fc.oneof(
  record({ register }),
  record({ high: fc.nat(125), low: fc.nat(254) }),
  record({ stack: u32 }),
);

function withValidLocations(type) {
  const located = hasLocations(type);
  return {
    ...type,
    returnLocation: located && !isVoid(type.returns) ? type.returnLocation : undefined,
    parameters: type.parameters.map((one) => (located ? one : { ...one, location: undefined })),
  };
}

export const types = fc.letrec((tie) => ({
  any: fc.oneof({ maxDepth: 3 }, tie('basic'), tie('named'), tie('pointer'), tie('array'), tie('function')),
  basic: record({
    kind: fc.constant('basic'),
    name: fc.constantFrom(...Object.keys(BASIC_TYPES)),
    ...qualifiers,
  }),
  named: record({ kind: fc.constant('named'), name, tag: maybe(fc.constantFrom(...TAGS)), ...qualifiers }),
  pointer: record({
    kind: fc.constant('pointer'),
    target: tie('any'),
    distance: rarely(fc.constantFrom(...POINTER_DISTANCES)),
    modifier: rarely(fc.constantFrom(...POINTER_MODIFIERS)),
    shifted: rarely(record({ parent: tie('named'), delta: fc.integer() })),
    ...qualifiers,
  }),
  array: record({
    kind: fc.constant('array'),
    element: tie('any'),
    length: fc.oneof(fc.nat(200), fc.nat()),
    attributes,
  }).filter((type) => !faultOf(type)),
  function: record({
    kind: fc.constant('function'),
    returns: tie('any'),
    parameters: fc.array(
      record({
        type: tie('any'),
        name: maybe(name),
        flags: rarely(fc.subarray(Object.keys(PARAMETER_FLAGS))),
        location: maybe(location),
      }),
      { maxLength: 3 },
    ),
    convention: maybe(fc.constantFrom(...Object.keys(CONVENTIONS))),
    variadic: rarely(fc.boolean()),
    unspecified: fc.boolean(),
    flags: rarely(fc.subarray(Object.keys(FUNCTION_FLAGS))),
    distance: rarely(fc.constantFrom(...CALL_DISTANCES)),
    model: rarely(fc.nat(15)),
    spoils: rarely(fc.array(record({ register, size: fc.integer({ min: 1, max: 64 }) }), { maxLength: 20 })),
    returnLocation: location,
    attributes,
  })
    .map(withValidLocations)
    .filter((type) => !faultOf(type)),
}));

const text = fc.oneof(
  fc.constantFrom('switch jump', 'var_8', 'checks the key', 'C:\\x86'),
  fc.string({ unit: 'grapheme', minLength: 1 }),
);
const maybeText = fc.oneof(fc.constant(''), text);
// Few places, so that two records often meet at one.
const site = { chunk: fc.nat(1), offset: fc.oneof({ arbitrary: fc.nat(3), weight: 4 }, u32) };
const sited = (item) =>
  fc
    .uniqueArray(item, { maxLength: 4, selector: (one) => `${describeSite(one)} ${one.index}` })
    .map((items) => items.sort((a, b) => compareSites(a, b) || a.index - b.index));
const comments = sited(record({ ...site, text }));
const displayed = (fields) =>
  record({
    ...fields,
    representation: fc.integer({ min: 1, max: 13 }),
    reference: record({ target: u64, base: u64, delta: i64, flags: u32 }),
  }).map((item) => (item.representation === 5 ? item : { ...item, reference: undefined }));

/** Valid models, in the form that decoding gives. */
export const models = record({
  name: fc.oneof(fc.constant('sub_401000'), text),
  size: u32,
  prototype: fc.constantFrom('', 'int(void)', 'char *__cdecl(const char *path, int a2)'),
  prototypeGuessed: fc.boolean(),
  comment: maybeText,
  repeatableComment: maybeText,
  instructionComments: comments,
  repeatableInstructionComments: comments,
  anteriorComments: comments,
  posteriorComments: comments,
  stackPoints: sited(record({ ...site, delta: i64 })),
  frame: maybe(
    record({
      localsSize: u64,
      argumentsSize: u64,
      savedRegistersSize: fc.nat(0xffff),
      variables: fc.array(
        displayed({
          name: maybeText,
          type: fc.oneof(
            fc.constant(''),
            types.basic.map((type) => printType(type)),
          ),
          comment: maybeText,
          repeatableComment: maybeText,
          offset: maybe(i64),
          size: maybe(u64),
        }),
        { maxLength: 3 },
      ),
    }),
  ),
  operands: sited(displayed({ ...site, index: fc.nat(1) })),
  decompileSeconds: maybe(u64),
  undecoded: fc
    .subarray([11, 42])
    .chain((keys) => fc.tuple(...keys.map((key) => record({ key: fc.constant(key), value: bytes() })))),
});

export const records = models.map(encodeRecord);

/** The bytes with a few changed, dropped or inserted, or with the end cut off. */
export function mutated(buffers) {
  const edit = fc.tuple(fc.nat(), fc.constantFrom(0, 1, 1, 1, Infinity), bytes({ maxLength: 2 }));
  return fc.tuple(buffers, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([original, edits]) =>
    edits.reduce((buffer, [place, dropped, inserted]) => {
      const at = place % (buffer.length + 1);
      return Buffer.concat([buffer.subarray(0, at), inserted, buffer.subarray(at + dropped)]);
    }, original),
  );
}

/** Valid, damaged and random records. */
export const anyRecords = fc.oneof(
  records,
  {
    arbitrary: mutated(records.map(({ metadata }) => metadata)).map((metadata) => recordOf(metadata)),
    weight: 3,
  },
  record({ name: bytes({ min: 1 }), size: u32, metadata: bytes({ max: 12, maxLength: 40 }) }),
);
