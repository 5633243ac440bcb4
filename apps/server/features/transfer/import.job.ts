import { Injectable, type OnModuleInit } from '@nestjs/common';
import type pg from 'pg';
import { z } from 'zod';
import { PUSH_MODES } from '#scoring';
import { Database } from '../../store/database/database.js';
import type { JobKind, RunningJob } from '../../store/jobs/job-kind.js';
import { JobsService } from '../../store/jobs/jobs.service.js';
import { Refusal } from '../../base/refusal.js';
import { toForeignPush } from './foreign-push.js';
import { Importer } from './importer.js';
import { addTo, describeTally, tally, totalOf } from './tally.js';
import { deleteUpload, hasUpload, readParts } from './uploads.repository.js';

const data = z.object({
  user: z.string(),
  file: z.string(),
  mode: z.enum(PUSH_MODES),
  again: z.boolean(),
  began: z.iso.datetime(),
  upload: z.uuid(),
  records: z.int(),
  messages: z.int(),
  /** The messages that are done, and what became of their records. */
  done: z.int(),
  tally,
});
type Data = z.infer<typeof data>;

/** Pushes an upload's records. The importer passes over what an interrupted run stored after its last save. */
@Injectable()
export class ImportJob implements JobKind<Data>, OnModuleInit {
  readonly name = 'import';
  readonly data = data;

  constructor(
    private readonly database: Database,
    private readonly importer: Importer,
    private readonly jobs: JobsService,
  ) {}

  onModuleInit(): void {
    this.jobs.register(this);
  }

  async run(job: Data, { signal, progress, save }: RunningJob<Data>): Promise<string> {
    const gone = () => new Refusal('not-found', `the upload of ${job.file} is gone; import the file again`);
    // A restore deletes the upload, and the rest of a message must not follow into the restored database.
    const check = async (client: pg.ClientBase) => {
      if (!(await hasUpload(client, job.upload))) throw gone();
    };
    const how = { began: new Date(job.began), again: job.again, signal, check };
    while (job.done < job.messages) {
      const parts = await readParts(this.database.pool, job.upload, job.done);
      if (!parts) throw gone();
      for (const part of parts) {
        addTo(job.tally, await this.importer.store(await toForeignPush(part, job), how));
        progress(totalOf(job.tally), job.records);
      }
      job.done++;
      await save(job);
    }
    await deleteUpload(this.database.pool, job.upload);
    return `Read ${describeTally(job.tally)}.`;
  }
}
