// Each door, for the tests that walk them all: all that it offers, and how a knock on one entry is answered.
import { status } from '@grpc/grpc-js';
import { RequestMethod } from '@nestjs/common';
import { METHOD_METADATA, MODULE_METADATA, PATH_METADATA } from '@nestjs/common/constants.js';
import { onTestFinished } from 'vitest';
import { encode, LuminaFailure, packets } from '#lumina';
import { ServerModule } from '../../apps/server/commands/application/server.module.js';
import { loadDefinitions, servicesOf } from '../../apps/server/doors/grpc/definitions.js';
import { reflectionRoutes } from '../../apps/server/doors/grpc/reflection.js';
import { apiFor } from './lc.js';
import { openLumina } from './lumina.js';

const definitions = loadDefinitions();
export const rpcs = new Map(
  [
    ...servicesOf(definitions).flatMap(([, service]) => Object.values(service)),
    ...reflectionRoutes(definitions).map(({ method }) => method),
  ].map((method) => [method.path.replace(/^\/(lucerna\.v1\.)?/, ''), method]),
);

const grpcAnswers = {
  [status.UNAUTHENTICATED]: 'asked to log in',
  [status.PERMISSION_DENIED]: 'forbidden',
  [status.INVALID_ARGUMENT]: 'through',
  [status.NOT_FOUND]: 'through',
  [status.FAILED_PRECONDITION]: 'through',
};

function openGrpc(server, login) {
  const connection = apiFor(server, login ?? null);
  onTestFinished(() => connection.close());
  return async (name, request = {}) => {
    // On the wire, every call is a two-way stream. Some never end, so the first answer must do.
    const method = { ...rpcs.get(name), requestStream: true, responseStream: true };
    const responses = connection.client({ method }).method([request]);
    try {
      await responses.next();
      return 'through';
    } catch (error) {
      return grpcAnswers[error.code] ?? error.message;
    } finally {
      await responses.return();
    }
  };
}

const luminaAnswers = [
  [/^Lucerna: log in to|no anonymous access|must be a hello/, 'asked to log in'],
  [/may not/, 'forbidden'],
  [/does not answer/, 'not offered'],
  [/packet is malformed/, 'through'],
] as const;

function openLuminaDoor(server, login) {
  let loggedIn;
  async function knock(name) {
    if (name === 'hello') return (await openLumina(server)).hello(login);
    // Whoever is turned away at the hello tries without one.
    loggedIn ??= openLumina(server).then((client) =>
      client.hello(login).then(
        () => client,
        () => undefined,
      ),
    );
    const client = (await loggedIn) ?? (await openLumina(server));
    // The door decides before it reads the payload, so none is needed.
    const { code } = Object.values(packets).find((packet) => packet.name === name);
    client.send(await encode({ ...packets.ok, code }, {}));
    return client.receive();
  }
  return (name) =>
    knock(name).then(
      () => 'through',
      (error) => {
        if (!(error instanceof LuminaFailure)) throw error;
        return luminaAnswers.find(([sign]) => sign.test(error.message))?.[1] ?? error.message;
      },
    );
}

function httpRoutes() {
  const modules = new Set([ServerModule]);
  const listed = (key, module) => module[key] ?? Reflect.getMetadata(key, module.module ?? module) ?? [];
  for (const module of modules) for (const each of listed(MODULE_METADATA.IMPORTS, module)) modules.add(each);
  const controllers = [...modules].flatMap((module) => listed(MODULE_METADATA.CONTROLLERS, module));
  const pathsOf = (target) => [Reflect.getMetadata(PATH_METADATA, target) ?? []].flat();
  return controllers.flatMap((controller) =>
    Object.values(Object.getOwnPropertyDescriptors(controller.prototype)).flatMap(({ value: handler }) => {
      const verb = handler && RequestMethod[Reflect.getMetadata(METHOD_METADATA, handler)];
      const paths = verb ? pathsOf(handler).map((path) => `/${pathsOf(controller)[0]}/${path}`) : [];
      return paths.map((path) => `${verb} ${path.replace(/\/+/g, '/').replace(/(.)\/$/, '$1')}`);
    }),
  );
}

const httpAnswers = { 401: 'asked to log in', 403: 'forbidden' };

function openHttp(server, login) {
  const headers = login && { authorization: `Basic ${btoa(`${login.user}:${login.password}`)}` };
  return async (name, request: { path?: string; body?: object } = {}) => {
    const [method, pattern] = name.split(' ');
    const { path = pattern.replace(/:\w+/g, '1'), body } = request;
    const response = await fetch(`http://127.0.0.1:${server.ports.http}${path}`, {
      method,
      headers: { ...headers, ...(body && { 'content-type': 'application/json' }) },
      ...(body && { body: JSON.stringify(body) }),
      redirect: 'manual',
    });
    const text = await response.text();
    return httpAnswers[response.status] ?? (response.status < 429 ? 'through' : text);
  };
}

/** `open(server, login)` gives `knock(entry, request)`, which says how the door answered. */
export const doors = {
  grpc: { entries: () => [...rpcs.keys()], open: openGrpc },
  lumina: { entries: () => Object.values(packets).map(({ name }) => name), open: openLuminaDoor },
  http: { entries: httpRoutes, open: openHttp },
};
