/** Text that a user typed cannot be read. The message says why, and what to type instead. */
export class InputError extends Error {
  override readonly name = 'InputError';
}
