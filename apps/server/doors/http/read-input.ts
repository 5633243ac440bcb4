import type { Request } from 'express';
import type { ZodType } from 'zod';
import { Refusal } from '../../base/refusal.js';

/** Room for a verification's 1,000 checkpoints. */
const mostBodyKiB = 128;

/** The path's parameters with the query or the JSON body, checked. Nothing is read before the guard has agreed. */
export async function readInput(request: Request, schema: ZodType, hasBody: boolean): Promise<unknown> {
  const [stray] = hasBody ? Object.keys(request.query) : [];
  // Passing over a `?dryRun=true` would do the deed.
  if (stray) throw new Refusal('invalid', `${stray} belongs in the JSON body, not in the query`);
  const given = hasBody ? parseBody(await readBody(request)) : request.query;
  const { data, error } = schema.safeParse({ ...given, ...request.params });
  if (!error) return data;
  const faults = error.issues.slice(0, 3).map(({ path, message }) => [...path, message].join(': '));
  throw new Refusal('invalid', faults.join('; '));
}

async function readBody(request: Request): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes > mostBodyKiB * 1024) break;
    chunks.push(chunk);
  }
  request.resume();
  if (bytes > mostBodyKiB * 1024) throw new Refusal('limit', `a body has at most ${mostBodyKiB} KiB`);
  if (bytes > 0 && !request.is('application/json'))
    throw new Refusal('invalid', 'send the body with Content-Type: application/json');
  return new TextDecoder().decode(Buffer.concat(chunks));
}

function parseBody(text: string): object {
  let body: unknown;
  try {
    body = JSON.parse(text || '{}');
  } catch {
    // The parser's message would quote the body, which may hold a password.
    throw new Refusal('invalid', 'the body is not valid JSON');
  }
  if (typeof body !== 'object' || body === null || Array.isArray(body))
    throw new Refusal('invalid', 'the body must be a JSON object');
  // It has no UTF-8, so what is stored would differ from what was sent.
  if (Object.values(body).some((value) => typeof value === 'string' && /\p{Surrogate}/u.test(value)))
    throw new Refusal('invalid', 'the body holds half of a surrogate pair');
  return body;
}
