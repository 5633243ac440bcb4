import type { Surroundings } from './application/with-database.js';

/** What a command's `run` is given. It can be passed as it is to `withDatabase` and `withApplication`. */
export interface Invocation extends Surroundings {
  args: string[];
  /** The command's own flags, in camel case. */
  options: Record<string, string | boolean | undefined>;
}
