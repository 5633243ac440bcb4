import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { AppModule } from '../app.module.js';
import type { Database } from '../database/database.js';
import { withDatabase } from '../database/with-database.js';
import { version } from '../installation.js';
import { JobPlanner } from '../jobs/job-planner.js';
import { JobWorker } from '../jobs/job-worker.js';
import { demandFreePorts, Doors } from '../operations/doors.js';
import { foundation, nestOptions } from '../operations/foundation.js';
import { Greeting } from '../operations/greeting.js';
import { type StopRequest, watchForStop } from '../operations/stop-request.js';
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
  const root = foundation(invocation, database, [AppModule]);
  const application = await NestFactory.create(root, new ExpressAdapter(), {
    ...nestOptions(log),
    bodyParser: false,
  });
  const [doors, greeting] = [application.get(Doors), application.get(Greeting)];
  const [planner, worker] = [application.get(JobPlanner), application.get(JobWorker)];
  try {
    await application
      .init()
      .then(() => doors.open())
      .catch((error: unknown) => {
        // The first password is shown only once.
        for (const note of greeting.notes) console.log(note);
        throw error;
      });
    process.stdout.write(greeting.text(settings, doors));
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
