import { Refusal } from '../base/refusal.js';

/** Aborted by Ctrl-C or SIGTERM, so that a command can clean up and stop its PostgreSQL. A second one kills. */
export function interruption(consequence: string): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) {
    process.once(name, () => controller.abort(new Refusal('unavailable', `interrupted; ${consequence}`)));
  }
  return controller.signal;
}
