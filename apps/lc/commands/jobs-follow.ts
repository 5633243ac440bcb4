import type { Command } from 'commander';
import { followJob, printJob } from '../jobs/job-view.js';

export function define(command: Command): void {
  command
    .description(
      "Show a job's progress, then its result. Exits with 1 if it fails. Ctrl-C leaves it running.",
    )
    .argument('<id>', 'as "lc jobs" shows it')
    .action(async (id: string) => printJob(await followJob(id)));
}
