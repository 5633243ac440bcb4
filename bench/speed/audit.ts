import type { Connection } from '#api';
import { AuditService } from '#api/generated/lucerna/v1/audit.js';

/** The milliseconds that `audit verify` takes. A break ends the benchmark. */
export async function timeVerify(connection: Connection, checkpoints: string[] = []): Promise<number> {
  const started = performance.now();
  for await (const { result } of connection.client(AuditService).verify({ checkpoints })) {
    if (result?.intact) return performance.now() - started;
    if (result) throw new Error(`the audit chain is broken: ${result.firstBreak?.message}`);
  }
  throw new Error('the verification ended without a result');
}
