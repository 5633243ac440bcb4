import { pino, type Logger } from 'pino';
import type { Settings } from '../settings/settings.js';
import { readableLine } from './readable-line.js';

type Fields = Record<string, unknown>;

/** The log, on standard error. An `Error` in the field `err` or `error` is written with its stack. */
export class Log {
  private readonly logger: Logger;

  constructor({ logLevel, logFormat }: Pick<Settings, 'logLevel' | 'logFormat'>) {
    const readable = logFormat === 'text' || (logFormat === 'auto' && process.stderr.isTTY);
    this.logger = pino(
      {
        level: logLevel,
        base: null,
        messageKey: 'message',
        timestamp: pino.stdTimeFunctions.isoTime,
        formatters: { level: (level) => ({ level }) },
        serializers: { err: describeError, error: describeError },
      },
      { write: (line) => void process.stderr.write(readable ? readableLine(line) : line) },
    );
  }

  debug(fields: Fields, message: string): void {
    this.logger.debug(fields, message);
  }

  info(fields: Fields, message: string): void {
    this.logger.info(fields, message);
  }

  warn(fields: Fields, message: string): void {
    this.logger.warn(fields, message);
  }

  error(fields: Fields, message: string): void {
    this.logger.error(fields, message);
  }
}

/** Leaves out an error's other properties: those of pg hold rows, and the client with its password. */
function describeError(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  const { message, stack, code } = error as NodeJS.ErrnoException;
  return { message, code, stack, cause: error.cause instanceof Error ? error.cause.message : undefined };
}
