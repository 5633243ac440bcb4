import { InputError } from '#input/input-error.js';
import { Failure } from '../output/failure.js';

/** Runs a parser of typed text, whose refusal is then wrong usage. */
export function asUsage<Value>(parse: () => Value): Value {
  try {
    return parse();
  } catch (error) {
    throw error instanceof InputError ? new Failure(error.message, 'usage') : error;
  }
}
