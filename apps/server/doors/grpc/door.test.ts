import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { connect as connectTcp } from 'node:net';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, credentials, Metadata, status } from '@grpc/grpc-js';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { maxMessageBytes } from '#api';
import { Refusal } from '../../base/refusal.js';
import { openDoor, textMethod } from './door.testing.js';
import { findRoutes, Rpc } from './rpc.js';

const until = (check) => vi.waitFor(check, { timeout: 20_000 });
const megabyte = 'x'.repeat(1 << 20);

async function collect(stream, into = []) {
  for await (const item of stream) into.push(item);
  return into;
}

/** Waits for a counter to stand still. */
async function settled(count: () => number) {
  for (let last = -1; last !== count() || last === 0; await sleep(300)) last = count();
  return count();
}

/** A handler that notes what it read, and how its stream of requests ended. */
function reader() {
  const seen = { items: [], end: undefined };
  const handle = (requests) =>
    collect(requests, seen.items).then(
      () => (seen.end = 'finished'),
      (error) => (seen.end = error.message),
    );
  return { seen, handle };
}

/** A handler that answers for ever. */
function fountain() {
  const seen = { sent: 0, closed: false };
  async function* handle() {
    try {
      for (; ; seen.sent++) yield megabyte;
    } finally {
      seen.closed = true;
    }
  }
  return { seen, handle };
}

describe('the gate', () => {
  test('lets a call through only with a login and the permission, and logs a connection in once', async () => {
    const handle = vi.fn((text, caller) => `${text}, ${caller.name}`);
    const { call, callAs, state } = await openDoor('one-one', handle);
    expect([await call('hello'), await call('again')]).toEqual(['hello, ann', 'again, ann']);
    expect(state.logins).toBe(1);
    await expect(callAs()('hello')).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
    await expect(callAs('bad')('hello')).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
    state.caller = { name: 'ann', role: 'auditor' };
    await expect(call('hello')).rejects.toMatchObject({ code: status.PERMISSION_DENIED });
    state.plaintext = false;
    await expect(callAs('good')('hello')).rejects.toThrow('--allow-plaintext');
    expect(handle).toHaveBeenCalledTimes(2);
  });

  test('limits messages, and more so without a login', async () => {
    const open = await openDoor('one-one', (text) => `${text.length}`, 'public');
    expect(await open.callAs()('x'.repeat(1000))).toBe('1000');
    await expect(open.callAs()(megabyte)).rejects.toThrow('without a login has at most 65536 bytes');
    const { call } = await openDoor('one-one', (text) => `${text.length}`);
    expect(await call('x'.repeat(maxMessageBytes))).toBe(`${maxMessageBytes}`);
    await expect(call('x'.repeat(maxMessageBytes + 1))).rejects.toMatchObject({
      code: status.RESOURCE_EXHAUSTED,
    });
  });

  test('an RPC without a rule, or with two, stops the start', () => {
    class Handlers {}
    const method = textMethod('one-one');
    Rpc(method, 'pull')(Handlers.prototype, 'call', { value: () => '' });
    expect(findRoutes([new Handlers()], [method.path])).toMatchObject([{ permission: 'pull' }]);
    expect(() => findRoutes([new Handlers()], [method.path, '/test.Test/New'])).toThrow(
      'no @Rpc rule for /test.Test/New',
    );
    expect(() => findRoutes([new Handlers(), new Handlers()], [])).toThrow('two handlers');
  });
});

describe('failures', () => {
  test.each([
    [new Refusal('not-found', 'no such café'), status.NOT_FOUND, 'no such café', 0],
    [new Refusal('invalid', `\ud800${'é'.repeat(9000)}`), status.INVALID_ARGUMENT, /^\ufffdéé/, 0],
    [
      Object.assign(new Error('secret'), { code: '53100' }),
      status.UNAVAILABLE,
      /^the database's disk is full$/,
      0,
    ],
    [new Error('secret'), status.INTERNAL, /^the server failed; its log has the cause$/, 1],
  ])('case %# has its status', async (error, code, message, logged) => {
    const { call, state } = await openDoor('one-one', () => Promise.reject(error));
    await expect(call('')).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    expect(state.errors).toHaveLength(logged);
  });

  test('the responses before a failure arrive', async () => {
    const { call } = await openDoor('one-many', async function* () {
      yield* ['a', '', 'c'];
      throw new Refusal('conflict', 'no more');
    });
    const items = [];
    await expect(collect(call(''), items)).rejects.toThrow('no more');
    expect(items).toEqual(['a', '', 'c']);
  });

  test('a refusal reaches a client that is still sending', async () => {
    const { callAs } = await openDoor('many-one', reader().handle);
    await expect(callAs('bad')(fountain().handle())).rejects.toThrow('who are you?');
  });
});

describe('a stream of requests', () => {
  test('ends when the client finishes it, also with many at once', async () => {
    const { call } = await openDoor('many-one', async (requests) => (await collect(requests)).join());
    const answers = await Promise.all(Array.from({ length: 40 }, (_, n) => call(['a', '', `${n}`])));
    expect(answers).toEqual(answers.map((_, n) => `a,,${n}`));
  });

  test("throws when the client's source does", async () => {
    const { seen, handle } = reader();
    const { call } = await openDoor('many-one', handle);
    async function* source() {
      yield 'a';
      await until(() => expect(seen.items).toEqual(['a']));
      throw new Error('unreadable file');
    }
    await expect(call(source())).rejects.toThrow('unreadable file');
    await until(() => expect(seen.end).toMatch(/cannot be decoded|went away/));
  });

  test('throws when a plain grpc-js client cancels', async () => {
    const { seen, handle } = reader();
    const { port, method } = await openDoor('many-one', handle);
    const client = new Client(`127.0.0.1:${port}`, credentials.createInsecure());
    onTestFinished(() => client.close());
    const metadata = Metadata.fromHttp2Headers({ authorization: 'Bearer good' });
    const call = client.makeClientStreamRequest(
      method.path,
      method.requestSerialize,
      String,
      metadata,
      () => {},
    );
    call.write('a');
    await until(() => expect(seen.items).toEqual(['a']));
    call.cancel();
    await until(() => expect(seen.end).toBe('the client went away'));
  });

  test('throws when the connection is lost', async () => {
    const { seen, handle } = reader();
    const { port, method } = await openDoor('many-one', handle);
    const socket = connectTcp(port, '127.0.0.1');
    const session = connectHttp2('http://test', { createConnection: () => socket }).on('error', () => {});
    const headers = {
      ':method': 'POST',
      ':path': method.path,
      'content-type': 'application/grpc',
      authorization: 'Bearer good',
    };
    session
      .request(headers)
      .on('error', () => {})
      .write(Buffer.from('\0\0\0\0\x01a'));
    await until(() => expect(seen.items).toEqual(['a']));
    socket.destroy();
    await until(() => expect(seen.end).toBe('the client went away'));
  });

  test('throws when the login ends, even if the client then finishes at once', async () => {
    const { seen, handle } = reader();
    const { call, state } = await openDoor('many-one', handle);
    async function* source() {
      yield 'a';
      await until(() => expect(seen.items).toEqual(['a']));
      state.revoked = true;
    }
    await call(source()).catch(() => {});
    expect(seen.end).toBe('revoked');
  });

  test('is sent no faster than the handler reads', async () => {
    const source = fountain();
    const { call, state } = await openDoor('many-one', async (requests, _caller, { signal }) => {
      await requests.next();
      await once(signal, 'abort');
    });
    const answer = call(source.handle()).catch((error) => error.message);
    expect(await settled(() => source.seen.sent)).toBeLessThan(40);
    state.revoked = true;
    expect(await answer).toBe('revoked');
    await until(() => expect(source.seen.closed).toBe(true));
  });
});

describe('a stream of responses', () => {
  test('is made no faster than the client reads, and closed when it leaves', async () => {
    const { seen, handle } = fountain();
    const { call, state } = await openDoor('one-many', handle);
    const responses = call('');
    await responses.next();
    expect(await settled(() => seen.sent)).toBeLessThan(40);
    await responses.return();
    await until(() => expect([seen.closed, state.results]).toEqual([true, ['cancelled']]));
    expect(state.errors).toEqual([]);
  });

  test('is cut off when the role is taken away, although the client is not reading', async () => {
    const { seen, handle } = fountain();
    const { call, state } = await openDoor('one-many', handle);
    const responses = call('');
    await responses.next();
    state.caller = { name: 'ann', role: 'reader' };
    await until(() => expect(seen.closed).toBe(true));
    await expect(collect(responses)).rejects.toMatchObject({ code: status.PERMISSION_DENIED });
  });

  test('is cut off when any permission is taken away, although its own remains', async () => {
    const { seen, handle } = fountain();
    const { call, state } = await openDoor('one-many', handle, 'pull');
    const responses = call('');
    await responses.next();
    state.caller = { name: 'ann', role: 'admin' };
    await sleep(1500);
    expect(seen.closed).toBeFalsy();
    state.caller = { name: 'ann', role: 'reader' };
    await until(() => expect(seen.closed).toBe(true));
    await expect(collect(responses)).rejects.toMatchObject({ code: status.PERMISSION_DENIED });
  });

  test('answers requests as they come, past what the windows hold', async () => {
    const { call } = await openDoor('many-many', (requests) => requests);
    let bytes = 0;
    for await (const text of call(Array(100).fill(megabyte))) bytes += text.length;
    expect(bytes).toBe(100 << 20);
  });
});

test('closing waits for a call in flight', async () => {
  let closed: Promise<void>;
  const { call, door } = await openDoor('one-one', () => {
    closed = door.close(new AbortController().signal);
    return sleep(1500, 'late');
  });
  expect(await call('')).toBe('late');
  await closed;
  await expect(call('')).rejects.toThrow(/^cannot reach 127.0.0.1:\d+: connection refused/);
});

test('closing ends a stream that is only kept open', async () => {
  const { call, door } = await openDoor('many-many', (requests) => requests);
  const requests = new PassThrough({ objectMode: true });
  const responses = call(requests);
  requests.write('asked');
  expect((await responses.next()).value).toBe('asked');
  await door.close(new AbortController().signal);
  await expect(responses.next()).rejects.toThrow('the server is stopping');
});
