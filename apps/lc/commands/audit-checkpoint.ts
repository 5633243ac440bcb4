import type { Command } from 'commander';
import { AuditService } from '#api/generated/lucerna/v1/audit.js';
import { connectTo } from '../connection/server.js';
import { printResult } from '../output/result.js';

export function define(command: Command): void {
  command
    .description(
      'Print a short value that stands for all history so far. Keep it away from the server: ' +
        '"lc audit verify --checkpoint VALUE" then detects a history that was rewritten or cut short.',
    )
    .action(async () => {
      const { checkpoint, events, time } = await (await connectTo(AuditService)).getChain({});
      await printResult({ checkpoint, events, time }, [checkpoint]);
    });
}
