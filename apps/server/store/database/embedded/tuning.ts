import { totalmem } from 'node:os';

/** PostgreSQL's settings for large pushes and pulls on a machine that does other work too. */
export function tuning(): Record<string, string | number> {
  const megabytes = Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2 ** 20;
  const share = (divisor: number, least: number, most: number) =>
    `${Math.round(Math.min(Math.max(megabytes / divisor, least), most))}MB`;
  return {
    fsync: 'on',
    synchronous_commit: 'on',
    // Hashes are random, so a push touches index pages all over. They should stay in memory, and checkpoints,
    // after which each is logged whole again, should be rare.
    shared_buffers: share(4, 64, 16_384),
    effective_cache_size: share(2, 256, Infinity),
    max_wal_size: '4GB',
    checkpoint_timeout: '15min',
    wal_buffers: share(256, 4, 64),
    work_mem: share(256, 4, 64),
    maintenance_work_mem: share(32, 32, 512),
    random_page_cost: 1.1,
    // Compiling a query, or starting workers for it, takes longer than ours run.
    jit: 'off',
    max_parallel_workers_per_gather: 0,
    // A failed statement may hold what users pushed.
    log_min_error_statement: 'panic',
    log_error_verbosity: 'terse',
    log_line_prefix: '',
  };
}

/** Left alone, glibc gives a backend's memory back after each statement, and the next one faults it in again. */
export const MALLOC_TUNING = {
  MALLOC_MMAP_THRESHOLD_: String(4 << 20),
  MALLOC_TRIM_THRESHOLD_: String(8 << 20),
};
