import type { Command } from 'commander';
import { JobsService } from '#api/generated/lucerna/v1/jobs.js';
import { connectTo } from '../connection/server.js';
import { followJob, printJob } from '../jobs/job-view.js';

export function define(command: Command): void {
  command
    .description('Queue a job now. If one that was started so has not ended, shows that one.')
    .argument('<kind>', 'such as verify, rebuild or rescore')
    .option('-f, --follow', 'wait for its end, as "lc jobs follow" does')
    .action(async (kind: string, { follow }: { follow?: true }) => {
      const job = await (await connectTo(JobsService)).startJob({ kind });
      await printJob(follow ? await followJob(job.id) : job);
    });
}
