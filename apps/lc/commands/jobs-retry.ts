import type { Command } from 'commander';
import { JobsService } from '#api/generated/lucerna/v1/jobs.js';
import { connectTo } from '../connection/server.js';
import { followJob, printJob } from '../jobs/job-view.js';

export function define(command: Command): void {
  command
    .description('Queue a failed job again.')
    .argument('<id>', 'as "lc jobs" shows it')
    .option('-f, --follow', 'wait for its end, as "lc jobs follow" does')
    .action(async (id: string, { follow }: { follow?: true }) => {
      const job = await (await connectTo(JobsService)).retryJob({ id });
      await printJob(follow ? await followJob(job.id) : job);
    });
}
