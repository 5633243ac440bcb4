import { mkdir, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { z } from 'zod';
import { fileCause } from '#output/whole-file.js';
import { Database } from '../../store/database/database.js';
import type { JobKind, RunningJob } from '../../store/jobs/job-kind.js';
import { JobsService } from '../../store/jobs/jobs.service.js';
import { Refusal } from '../../base/refusal.js';
import { Settings } from '../../base/settings/settings.js';
import { checkBackup } from './read-backup.js';
import { describeBackup, writeBackup } from './write-backup.js';

const BACKUP = /^lucerna-\d{8}T\d{6}Z\.backup$/;
const PARTIAL = /^lucerna-\d{8}T\d{6}Z\.backup\.\w+\.partial$/;
/** A file that is still being written is younger than this. */
const ABANDONED_MS = 3_600_000;

const data = z.object({
  folder: z.string(),
  keep: z.int().min(1),
  name: z.string().regex(BACKUP).optional(),
});
type Data = z.infer<typeof data>;

/** Writes a backup into a folder, reads it back, and only then deletes older ones. */
@Injectable()
export class BackupJob implements JobKind<Data>, OnModuleInit {
  readonly name = 'backup';
  readonly data = data;
  readonly onDemand;
  readonly whyNotOnDemand =
    'this server has no --backup-dir; restart it with one, or run "lucerna backup FILE"';
  readonly schedule;

  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    { backupDir: folder, backupKeep: keep, backupSchedule: pattern }: Settings,
  ) {
    this.onDemand = folder === undefined ? undefined : { folder, keep };
    this.schedule = this.onDemand && pattern !== 'off' ? { pattern, data: this.onDemand } : undefined;
  }

  onModuleInit(): void {
    this.jobs.register(this);
  }

  async run({ folder, keep, name = nameNow() }: Data, job: RunningJob<Data>): Promise<string> {
    // A second run writes the same file, so that it pushes out no further backup.
    await job.save({ folder, keep, name });
    const unusable = (cause: unknown): never => {
      throw new Refusal('unavailable', `cannot keep backups in ${folder}: ${fileCause(cause)}`, { cause });
    };
    await mkdir(folder, { recursive: true, mode: 0o700 }).catch(unusable);
    await deleteAbandoned(folder).catch(unusable);
    const file = join(folder, name);
    const written = await writeBackup(this.database.url, file, {
      signal: job.signal,
      onProgress: job.progress,
    });
    await checkBackup(file);
    await deleteOld(folder, name, keep).catch(unusable);
    return describeBackup(written);
  }
}

function nameNow(): string {
  return `lucerna-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}.backup`;
}

async function deleteAbandoned(folder: string): Promise<void> {
  for (const name of (await readdir(folder)).filter((each) => PARTIAL.test(each))) {
    const written = (await stat(join(folder, name)).catch(() => undefined))?.mtimeMs ?? Infinity;
    if (Date.now() - written > ABANDONED_MS) await rm(join(folder, name), { force: true });
  }
}

/** Later names are left alone: two jobs at once must not delete each other's file. */
async function deleteOld(folder: string, newest: string, keep: number): Promise<void> {
  const older = (await readdir(folder)).filter((name) => BACKUP.test(name) && name < newest);
  for (const name of older
    .sort()
    .reverse()
    .slice(keep - 1))
    await rm(join(folder, name), { force: true });
}
