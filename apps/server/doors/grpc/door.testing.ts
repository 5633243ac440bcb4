import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { connect } from '#api';
import { Refusal } from '../../base/refusal.js';
import { WrongPort } from '../listening/wrong-port.js';
import { Dispatcher } from './dispatcher.js';
import { Gate } from './gate.js';
import { grpcListener } from './listener.js';

function decode(bytes: Buffer) {
  if (bytes[0] === 0xff) throw new Error('premature EOF');
  return bytes.toString();
}

/** A method whose messages are plain text. */
export function textMethod(shape: string) {
  return {
    path: '/test.Test/Call',
    requestStream: shape.startsWith('many'),
    responseStream: shape.endsWith('many'),
    requestSerialize: (text: string) => Buffer.from(text),
    requestDeserialize: decode,
    responseSerialize: (text: string) => Buffer.from(text),
    responseDeserialize: decode,
  };
}

/** Opens the real door on one handler. The token `good` stands for `state.caller`. */
export async function openDoor(shape: string, handle, permission = 'push') {
  const state = {
    caller: { name: 'ann', role: 'analyst' },
    revoked: false,
    plaintext: true,
    logins: 0,
    errors: [],
    results: [],
  };
  const authenticator = {
    async authenticate(credentials) {
      state.logins++;
      if (credentials?.secret !== 'good') throw new Refusal('unauthenticated', 'who are you?');
      return {
        async caller() {
          if (state.revoked) throw new Refusal('unauthenticated', 'revoked');
          return state.caller;
        },
      };
    },
  };
  const tls = {
    allowsPlaintext: () => state.plaintext,
    accept: (socket) => once(socket, 'readable').then(() => socket),
  };
  const log = { warn() {}, error: ({ error }) => state.errors.push(error) };
  const metrics = { request: () => (result) => state.results.push(result) };
  const dispatcher = new Dispatcher(new Gate(authenticator, tls), log, metrics);
  const method = textMethod(shape);
  const wrongPort = new WrongPort('grpc', { ports: {} }, log);
  const door = grpcListener(
    [{ method, permission, handle }],
    (...call) => dispatcher.serve(...call),
    tls,
    wrongPort,
  );
  const port = await door.open('127.0.0.1', 0);
  onTestFinished(() => door.close(AbortSignal.abort()));

  function callAs(token?: string): (request) => Promise<string> & AsyncGenerator<string> {
    const connection = connect({ host: '127.0.0.1', port, credentials: token ? { token } : undefined });
    onTestFinished(() => connection.close());
    return connection.client({ method }).method;
  }
  return { door, port, method, state, callAs, call: callAs('good') };
}
