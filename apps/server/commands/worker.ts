import type { INestApplicationContext } from '@nestjs/common';
import { Database } from '../store/database/database.js';
import { version } from '../base/installation.js';
import { openHealthPort } from '../doors/http/worker-health.js';
import { JobKindsModule } from './application/job-kinds.module.js';
import { JobWorker } from '../store/jobs/job-worker.js';
import { watchForStop } from '../base/stop-request.js';
import { withApplication } from './application/with-application.js';
import { Refusal } from '../base/refusal.js';
import type { Invocation } from './invocation.js';

export async function run(invocation: Invocation): Promise<void> {
  const { settings, log } = invocation;
  if (settings.jobs === 0) throw new Refusal('invalid', 'a worker needs --jobs or LUCERNA_JOBS above 0');
  const stop = watchForStop(settings.shutdownTimeout);
  process.on('unhandledRejection', (error) => log.error({ error }, 'a failure went unhandled'));
  const work = async (application: INestApplicationContext) => {
    const [worker, database] = [application.get(JobWorker), application.get(Database)];
    const demandReady = () => database.ping().then(() => worker.demandReady());
    const health =
      settings.healthPort === undefined ? undefined : await openHealthPort(settings, demandReady);
    worker.start();
    log.info({ version, jobs: settings.jobs, healthPort: health?.port }, 'waiting for jobs');
    log.info({ signal: await stop.asked }, 'stopping');
    health?.close();
    await worker.stop();
  };
  await withApplication(invocation, [JobKindsModule], work, { existing: true });
  log.info({}, 'stopped');
}
