import { PassThrough, Readable } from 'node:stream';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { frameHeader, FrameReader } from './index.js';

async function framesOf(chunks) {
  const stream = new PassThrough();
  const reader = new FrameReader(stream);
  void (async () => {
    for (const chunk of chunks) await yieldTurn(stream.write(chunk));
    stream.end();
  })();
  const frames = [];
  for (let header; (header = await reader.header());)
    frames.push([header.code, await reader.payload(header)]);
  return frames;
}

it('finds the same frames however the stream is cut up', async () => {
  const frame = fc.tuple(
    fc.nat(255),
    fc.uint8Array({ maxLength: 300 }).map((array) => Buffer.from(array)),
  );
  const property = fc.asyncProperty(
    fc.array(frame),
    fc.integer({ min: 1, max: 40 }),
    async (frames, size) => {
      const whole = Buffer.concat(
        frames.flatMap(([code, payload]) => [frameHeader(code, payload.length), payload]),
      );
      const chunks = Array.from({ length: Math.ceil(whole.length / size) }, (_, n) =>
        whole.subarray(n * size, (n + 1) * size),
      );
      expect(await framesOf(chunks)).toEqual(frames);
    },
  );
  await fc.assert(property, { seed: 3 });
});

it('joins a large frame in order', async () => {
  const chunks = Array.from({ length: 100 }, (_, fill) => Buffer.alloc(65_536, fill));
  const [[, payload]] = await framesOf([frameHeader(1, 6_553_600), ...chunks]);
  expect(payload.equals(Buffer.concat(chunks))).toBe(true);
});

it('says where a frame was cut', async () => {
  await expect(framesOf([Buffer.alloc(3)])).rejects.toThrow('after 3 of the 5 bytes of its header');
  await expect(framesOf([frameHeader(1, 2 ** 32 - 1), Buffer.alloc(2)])).rejects.toThrow(
    'after 2 of the 4294967295 bytes of its payload',
  );
});

it('fails a waiting read when interrupted', async () => {
  const reader = new FrameReader(new Readable({ read() {} }));
  const waiting = reader.header();
  reader.interrupt(new Error('too slow'));
  await expect(waiting).rejects.toThrow('too slow');
});
