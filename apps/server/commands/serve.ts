import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { version } from '../base/installation.js';
import { type StopRequest, watchForStop } from '../base/stop-request.js';
import { demandFreePorts, Doors } from '../doors/listening/doors.js';
import { Tls } from '../doors/tls/tls.js';
import { FirstAdmin } from '../features/accounts/first-admin.js';
import type { Database } from '../store/database/database.js';
import { JobPlanner } from '../store/jobs/job-planner.js';
import { JobWorker } from '../store/jobs/job-worker.js';
import { foundation, nestOptions } from './application/foundation.js';
import { greeting, startNotes } from './application/greeting.js';
import { ServerModule } from './application/server.module.js';
import { withDatabase } from './application/with-database.js';
import type { Invocation } from './invocation.js';

export async function run(invocation: Invocation): Promise<void> {
  const { settings, log } = invocation;
  // In a process that mostly waits, V8 lets the heap grow by only a tenth between full collections. Each large
  // push would cause one, which also throws away the compiled code of the next request.
  setFlagsFromString('--heap-growing-percent=200');
  const stop = watchForStop(settings.shutdownTimeout);
  // A promise that one request left behind is no reason to drop all the others.
  process.on('unhandledRejection', (error) => log.error({ error }, 'a failure went unhandled'));
  await demandFreePorts(settings);
  await withDatabase(invocation, (database) => serve(invocation, database, stop), { exclusive: true });
  log.info({}, 'stopped');
}

async function serve(invocation: Invocation, database: Database, stop: StopRequest): Promise<void> {
  const { settings, log } = invocation;
  const root = foundation(invocation, database, [ServerModule]);
  const application = await NestFactory.create(root, new ExpressAdapter(), {
    ...nestOptions(log),
    bodyParser: false,
  });
  const doors = application.get(Doors);
  const notes = () => startNotes(application.get(Tls), application.get(FirstAdmin));
  const [planner, worker] = [application.get(JobPlanner), application.get(JobWorker)];
  try {
    await application
      .init()
      .then(() => doors.open())
      .catch((error: unknown) => {
        // The first password is shown only once.
        for (const note of notes()) console.log(note);
        throw error;
      });
    process.stdout.write(greeting(settings, doors, notes()));
    log.info({ version, bind: settings.bind, ports: doors.ports }, 'listening');
    planner.start();
    worker.start();
    log.info({ signal: await stop.asked }, 'stopping once the requests in flight are answered');
  } finally {
    planner.stop();
    await unlessStuck(Promise.all([doors.close(stop.overdue), worker.stop()]), stop.overdue);
    await unlessStuck(application.close(), stop.overdue);
  }
}

/** Gives up on a step of the shutdown shortly after it is overdue. */
async function unlessStuck(step: Promise<unknown>, overdue: AbortSignal): Promise<void> {
  const due = overdue.aborted ? Promise.resolve() : once(overdue, 'abort');
  await Promise.race([step, due.then(() => sleep(2_000))]);
}
