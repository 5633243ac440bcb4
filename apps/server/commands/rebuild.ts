import { Rebuilder } from '../features/rebuild/rebuilder.js';
import { RebuilderModule } from '../features/rebuild/rebuilder.module.js';
import { withApplication } from './application/with-application.js';
import { interruption } from './interruption.js';
import type { Invocation } from './invocation.js';

const PROGRESS_MS = 5_000;

export async function run(invocation: Invocation): Promise<void> {
  const signal = interruption('what was mended stays so, and another run does the rest');
  let shown = { step: '', time: 0 };
  const report = (step: string, share: number) => {
    if (step === shown.step && performance.now() - shown.time < PROGRESS_MS) return;
    shown = { step, time: performance.now() };
    invocation.log.info({ percent: Math.floor(100 * share) }, step);
  };
  const result = await withApplication(
    invocation,
    [RebuilderModule],
    (application) => application.get(Rebuilder).rebuild(signal, report),
    { existing: true },
  );
  console.log(result);
}
