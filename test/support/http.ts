import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect } from 'vitest';
import type { TestServer } from './server.js';

export const basic = (user: string, password: string) => ({
  authorization: `Basic ${btoa(`${user}:${password}`)}`,
});

/**
 * `api('GET /pushes/1?x=y', { body, headers })` gives `{ status, headers, body }`, as admin unless there are
 * headers. Every answer must fit the server's own OpenAPI description. `api.answered` has those that gave 200.
 */
export async function httpApiFor(server: TestServer) {
  const origin = `http://127.0.0.1:${server.ports.http}`;
  const admin = basic('admin', server.adminPassword);
  const description = await (await fetch(`${origin}/api/v1/openapi.json`, { headers: admin })).json();
  const ajv = addFormats(new Ajv2020({ strict: false }));
  const answered = new Set<string>();

  async function api(request: string, { body = undefined as unknown, headers = admin as object } = {}) {
    const [method, address] = request.split(' ');
    const url = new URL(`${origin}/api/v1${address}`);
    const response = await fetch(url, {
      method,
      headers: { ...(body !== undefined && { 'content-type': 'application/json' }), ...headers },
      ...(body !== undefined && { body: typeof body === 'string' ? body : JSON.stringify(body) }),
    });
    const fits = (pattern) => new RegExp(`^${pattern.replace(/\{\w+\}/g, '[^/]+')}$`).test(url.pathname);
    const { responses, operationId } =
      description.paths[Object.keys(description.paths).find(fits)!][method.toLowerCase()];
    const type = response.headers.get('content-type')!.split(';')[0];
    const answer = type === 'application/json' ? await response.json() : await response.text();
    const { schema } = (responses[response.status] ?? responses.default).content[type];
    ajv.validate({ ...schema, components: description.components }, answer);
    expect(ajv.errors, request).toBeNull();
    if (response.ok) answered.add(operationId);
    return { status: response.status, headers: response.headers, body: answer };
  }

  async function ok(request: string, body?: object) {
    const answer = await api(request, { body });
    expect(answer.status, JSON.stringify(answer.body)).toBe(200);
    return answer.body;
  }
  return Object.assign(api, { ok, origin, description, answered });
}
