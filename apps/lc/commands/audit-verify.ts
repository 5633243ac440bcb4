import { status } from '@grpc/grpc-js';
import type { Command } from 'commander';
import { ApiError } from '#api';
import { AuditService, type Verification } from '#api/generated/lucerna/v1/audit.js';
import { describeVerification } from '#wording/verification.js';
import { connectTo } from '../connection/server.js';
import { exitCodes, Failure } from '../output/failure.js';
import { startProgress } from '../output/progress.js';
import { printResult } from '../output/result.js';

export function define(command: Command): void {
  command
    .description(
      'Have the server recompute the audit chain, and check that the served records, the search index and the accounts ' +
        'follow from it. On a break, names the first one and exits with 1.',
    )
    .option(
      '--checkpoint <value>',
      'also check that history still leads through this checkpoint (repeatable)',
      (value, earlier: string[] | undefined) => [...(earlier ?? []), value],
    )
    .action(async ({ checkpoint: checkpoints = [] }: { checkpoint?: string[] }) => {
      const result = await verify(checkpoints);
      if (!result.intact) process.exitCode = exitCodes.failed;
      await printResult(result, describeVerification(result, checkpoints.length));
    });
}

async function verify(checkpoints: string[]): Promise<Verification> {
  const shown = startProgress('Verifying');
  try {
    for await (const { progress, result } of (await connectTo(AuditService)).verify({ checkpoints })) {
      if (result) return result;
      if (progress) shown.update(progress.done, progress.total);
    }
    throw new Failure('the server ended the verification without a result');
  } catch (error) {
    // A script must be able to tell a mistyped checkpoint from a break.
    if (error instanceof ApiError && error.code === status.INVALID_ARGUMENT)
      throw new Failure(error.message, 'usage');
    throw error;
  } finally {
    shown.finish();
  }
}
