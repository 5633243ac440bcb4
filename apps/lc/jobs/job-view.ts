import { type Job, JobsService, JobState } from '#api/generated/lucerna/v1/jobs.js';
import { jobStateWord } from '#api/spellings/job-state.js';
import { connectTo } from '../connection/server.js';
import { exitCodes, Failure } from '../output/failure.js';
import { startProgress } from '../output/progress.js';
import { printResult } from '../output/result.js';
import { note } from '../output/terminal.js';

export function jobJson(job: Job) {
  return { ...job, state: jobStateWord(job.state) };
}

/** Shows a job's progress on stderr, and gives the job once it is done or has failed. */
export async function followJob(id: string): Promise<Job> {
  let shown: ReturnType<typeof startProgress> | undefined;
  let last: Job | undefined;
  try {
    for await (const job of (await connectTo(JobsService)).followJob({ id })) {
      if (job.state === JobState.DONE || job.state === JobState.FAILED) return job;
      if (job.state === JobState.SCHEDULED && last?.state !== job.state) {
        note(job.error ? `Job ${id} will be tried again: ${job.error}` : `Job ${id} waits for its time.`);
      }
      shown ??= startProgress(`Job ${id} (${job.kind})`);
      if (job.state === JobState.RUNNING) shown.update(job.done, job.total);
      last = job;
    }
    throw new Failure(`the server stopped reporting on job ${id}`);
  } finally {
    shown?.finish();
  }
}

/** A job that has failed makes the command fail. */
export function printJob(job: Job): Promise<void> {
  const name = `Job ${job.id} (${job.kind})`;
  if (job.state === JobState.FAILED) process.exitCode = exitCodes.failed;
  const line =
    job.state === JobState.FAILED
      ? `${name} failed: ${job.error}`
      : `${name} is ${jobStateWord(job.state)}. ${job.result}`.trimEnd();
  return printResult(jobJson(job), [line]);
}
