import { Refusal } from '../../base/refusal.js';

const away = 'the database cannot be reached';
const lost = 'the connection to the database was lost';
export const diskFull = "the database's disk is full";
const busy = 'the database is too busy';

/** By SQLSTATE, by the system's error code, by Prisma's, and by the kind that Prisma's adapter gives. */
const byCode: [RegExp, string][] = [
  [/^53100$/, diskFull],
  [/^53200$/, 'the database is out of memory'],
  [/^(53300|P2024|P2037|TooManyConnections)$/, busy],
  [/^57P0[12]$/, 'the database is shutting down or restarting'],
  [/^57P03$/, 'the database is starting up or shutting down'],
  [/^25006$/, 'the database is read-only'],
  [/^58030$/, 'the database cannot read or write its disk'],
  [/^(0800[0-7]|25P03|ECONNRESET|EPIPE|P1017|ConnectionClosed)$/, lost],
  [/^(ECONNREFUSED|ETIMEDOUT|E(HOST|NET)UNREACH|ENOTFOUND|EAI_AGAIN|P100[128])$/, away],
  [/^(DatabaseNotReachable|SocketTimeout)$/, away],
];

/** pg gives no code to errors of its own. */
const byMessage: [RegExp, string][] = [
  [/^timeout exceeded when trying to connect$/, busy],
  [/^timeout expired$|^Connection terminated due to connection timeout$|connect ENOENT .*\.s\.PGSQL/, away],
  [
    /^Connection terminated|^Client (has encountered a connection error|was closed) and is not queryable/,
    lost,
  ],
  [/^Cannot use a pool after calling end/, 'the server is stopping'],
];

interface Failure {
  code?: unknown;
  originalCode?: unknown;
  kind?: unknown;
  message?: unknown;
  cause?: unknown;
  meta?: { driverAdapterError?: unknown };
}

function outageOf(error: unknown): string | undefined {
  if (typeof error !== 'object' || error === null) return undefined;
  const { code, originalCode, kind, message, cause, meta } = error as Failure;
  const functionsMeant = (rows: [RegExp, string][], text: unknown) =>
    typeof text === 'string' ? rows.find(([pattern]) => pattern.test(text))?.[1] : undefined;
  return (
    outageOf(meta?.driverAdapterError ?? cause) ??
    functionsMeant(byCode, originalCode ?? code ?? kind) ??
    functionsMeant(byMessage, message)
  );
}

/**
 * What a door may tell the user of an error: a `Refusal` as it is, and an outage of PostgreSQL, met through
 * pg or Prisma, as `unavailable`. Anything else is a fault of ours, and gives `undefined`.
 */
export function asRefusal(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  const outage = outageOf(error);
  if (outage === undefined) return undefined;
  return new Refusal('unavailable', outage === diskFull ? outage : `${outage}; try again shortly`, {
    cause: error,
  });
}
