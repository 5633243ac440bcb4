/** A file that cannot be read. The message names the cause and reads well after "FILE: ". */
export class BinaryError extends Error {
  override name = 'BinaryError';

  constructor(
    /** `unknown` is no executable at all, which a search of a folder may pass over. */
    readonly reason: 'empty' | 'unknown' | 'unsupported' | 'truncated' | 'corrupt',
    message: string,
  ) {
    super(message);
  }
}

export function corrupt(fault: string): BinaryError {
  return new BinaryError('corrupt', `the file is corrupt: ${fault}`);
}

export function unsupported(what: string): BinaryError {
  return new BinaryError('unsupported', `${what} is not supported`);
}

/** A corrupt file's names are not fit for a message. */
export function describeSection(name: string): string {
  return /^[\w.$-]{1,40}$/.test(name) ? `section ${name}` : 'a section';
}
