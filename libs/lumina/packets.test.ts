import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DecodeError } from '#metadata';
import { decode, encode, headerBytes, PackedList, packets, patternOf } from './index.js';

const runs = { seed: 3, numRuns: 150 };
const buffer = (constraints) => fc.uint8Array(constraints).map((array) => Buffer.from(array));
const raw = (length) => buffer({ minLength: length, maxLength: length });
const list = (item) => fc.array(item, { maxLength: 4 });
const struct = (fields) => fc.record(fields, { noNullPrototype: true });
const dd = fc.tuple(fc.nat(2 ** 32 - 1), fc.nat(31)).map(([value, shift]) => value >>> shift);
const dq = fc.tuple(dd, dd).map(([high, low]) => (BigInt(high) << 32n) | BigInt(low));
const signed = dd.map((value) => value | 0);
const index = fc.integer({ min: -1, max: 70_000 });
const time = fc.date({ min: new Date(0), max: new Date('2100-01-01'), noInvalidDate: true });
const str = buffer({ min: 1 });
const text = fc.string({ unit: 'grapheme' });
const bytes = buffer({ maxLength: 200, size: 'max' });
const pattern = struct({ type: dd, hash: bytes });
const record = struct({ name: str, size: dd, metadata: bytes });
const user = struct({
  licenceId: text,
  licenceName: text,
  email: text,
  name: text,
  karma: dd,
  lastActive: time,
  features: dd,
});
const ranges = (bound) => list(struct({ first: bound, last: bound }));
const input = { inputPath: str, inputMd5: raw(16), host: str };
const change = struct({
  id: dq,
  address: dq,
  name: str,
  metadata: bytes,
  time,
  author: index,
  idbPath: index,
});

const contents = {
  ok: {},
  fail: { result: signed, message: text },
  notify: { kind: dd, message: text },
  hello: {
    version: dd,
    keyFile: bytes,
    licenceId: raw(6),
    recordFlag: dd,
    login: fc.option(struct({ user: text, password: text }), { nil: undefined }),
  },
  helloResult: { user },
  pull: { flags: dd, keys: list(dd), patterns: list(pattern) },
  pullResult: { codes: list(signed), found: list(struct({ record, pulls: dd })) },
  push: {
    flags: dd,
    idbPath: str,
    ...input,
    functions: list(struct({ record, pattern })),
    addresses: list(dq),
  },
  pushResult: { codes: list(signed) },
  popular: { limit: dd },
  popularResult: { functions: list(struct({ record, pattern, pulls: dd, ...input, address: dq })) },
  deletion: {
    flags: dd,
    licenceIds: list(str),
    times: ranges(time),
    changeIds: ranges(dq),
    idbPaths: list(str),
    inputPaths: list(str),
    names: list(str),
    users: list(str),
    inputMd5s: list(raw(16)),
    hashes: list(raw(16)),
    pushIds: ranges(dq),
    limit: dq,
  },
  deletionResult: { functions: dd },
  info: {},
  infoResult: {
    connectionId: dd,
    peer: text,
    user,
    connected: time,
    macAddress: text,
    version: text,
    started: time,
    now: time,
  },
  histories: { patterns: list(pattern), flags: dd },
  historiesResult: {
    places: list(index),
    histories: list(list(change)),
    authors: list(str),
    idbPaths: list(str),
  },
};

const frameOf = async (packet, value) => Buffer.concat(await encode(packet, value));
const payloadOf = async (packet, value) => (await frameOf(packet, value)).subarray(headerBytes);

async function read(packet, payload) {
  const fields = Object.entries(await decode(packet, payload));
  return Object.fromEntries(
    fields.map(([name, value]) => [name, value instanceof PackedList ? [...value] : value]),
  );
}

describe.each(Object.entries(packets))('the %s packet', (name, packet) => {
  const content = struct(contents[name]);

  it('reads back as it was written', async () => {
    const property = fc.asyncProperty(content, async (value) => {
      const frame = await frameOf(packet, value);
      expect([frame.readUInt32BE(), frame[4]]).toEqual([frame.length - headerBytes, packet.code]);
      expect(await read(packet, frame.subarray(headerBytes))).toEqual(value);
      expect(await frameOf(packet, await decode(packet, frame.subarray(headerBytes)))).toEqual(frame);
    });
    await fc.assert(property, runs);
  });

  it('is refused when cut short or followed by more', async () => {
    const property = fc.asyncProperty(content, fc.nat(), async (value, place) => {
      const payload = await payloadOf(packet, value);
      await expect(decode(packet, Buffer.concat([payload, Buffer.of(1)]))).rejects.toThrow(DecodeError);
      // A hello without its login is whole.
      const shortest = await payloadOf(packet, { ...value, login: undefined });
      const cut = payload.subarray(0, place % payload.length);
      if (cut.length !== shortest.length) await expect(decode(packet, cut)).rejects.toThrow(DecodeError);
    });
    await fc.assert(property, runs);
  });

  it('when mutated, is refused up front or can be read to its end', async () => {
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.array(fc.nat(255), { maxLength: 2 })), {
      minLength: 1,
      maxLength: 3,
    });
    const property = fc.asyncProperty(content, edits, async (value, splices) => {
      const mutant = [...(await payloadOf(packet, value))];
      for (const [place, removed, added] of splices)
        mutant.splice(place % (mutant.length + 1), removed, ...added);
      const decoded = await decode(packet, Buffer.from(mutant)).catch((error) =>
        expect(error).toBeInstanceOf(DecodeError),
      );
      for (const field of Object.values(decoded ?? {})) {
        if (field instanceof PackedList) expect([...field]).toHaveLength(field.length);
      }
    });
    await fc.assert(property, runs);
  });
});

describe('on the wire', () => {
  const hash = Buffer.alloc(16, 0xab);
  const hex = async (packet, value) => (await frameOf(packet, value)).toString('hex');

  it('a pull lists typed patterns', async () => {
    const value = { flags: 1, keys: [], patterns: [patternOf(hash)] };
    expect(await hex(packets.pull, value)).toBe(`000000150e0100010110${'ab'.repeat(16)}`);
  });

  it('a negative code takes five bytes', async () => {
    expect(await hex(packets.pushResult, { codes: [1, -3] })).toBe('00000007110201fffffffffd');
  });

  it('addresses and places are one up, and seconds follow microseconds', async () => {
    const name = Buffer.from('f');
    const entry = {
      id: 7n,
      address: 0x10n,
      name,
      metadata: Buffer.alloc(0),
      time: new Date(5001),
      author: 0,
      idbPath: -1,
    };
    const value = { places: [-1, 0], histories: [[entry]], authors: [name], idbPaths: [] };
    expect((await hex(packets.historiesResult, value)).slice(10)).toBe(
      ['020001', '0101', '0700', '1100', '6600', '00', '83e805', '01', '00', '016600', '00'].join(''),
    );
  });

  it('a count beyond the payload is named', async () => {
    await expect(decode(packets.pull, Buffer.from('0000fffffffff0', 'hex'))).rejects.toThrow(
      'patterns at byte 2 claims 4294967280 items, but only 0 bytes follow',
    );
  });
});

describe('a long list', () => {
  const codes = Array.from({ length: 300_000 }, (_, place) => place);

  it('lets other work run while it is written and checked', async () => {
    let turns = 0;
    let next;
    const count = () => (next = setImmediate(() => (turns++, count())));
    count();
    const payload = await payloadOf(packets.pushResult, { codes });
    const whileWriting = turns;
    const decoded = await decode(packets.pushResult, payload);
    clearImmediate(next);
    expect(Math.min(whileWriting, turns - whileWriting)).toBeGreaterThanOrEqual(3);
    expect([...decoded.codes.batches(2000)].flat()).toEqual(codes);
  });

  it('stops growing when it is told to', async () => {
    const list = new PackedList(packets.pushResult.fields.codes.item, () => {
      if (list.chunks.length === 2) throw new Error('full');
    });
    await expect(list.append(codes)).rejects.toThrow('full');
    expect([...list]).toEqual(codes.slice(0, list.length));
  });
});
