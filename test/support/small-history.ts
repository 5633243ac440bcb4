import { setTimeout as sleep } from 'node:timers/promises';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { undoLast } from './history.js';
import { lcFor, passwordOf } from './lc.js';
import { md5, pushed, recordsClient } from './records.js';
import type { TestServer } from './server.js';

export const hex = (word) => md5(word).toString('hex');
export const ids = (rows) => rows.map(({ id }) => id);
const at = (offset, text) => ({ chunk: 0, offset, text });
const moment = () => sleep(3).then(() => new Date().toISOString());

/** Nine changes in four pushes, by admin and the analyst ann, and one undo. Gives ann's `lc` and two times between. */
export async function pushSmallHistory(server: TestServer) {
  const ann = lcFor(server, await lcFor(server).addUser('ann', 'analyst'));
  const [admin, analyst] = [
    recordsClient(server),
    recordsClient(server, { user: 'ann', password: passwordOf('ann') }),
  ];
  const first = { inputMd5: md5('one'), inputPath: '/re/one.bin' };
  const second = { inputMd5: md5('two'), inputPath: 'C:\\x64\\100%_two.exe', idbPath: 'C:\\x64\\two.i64' };

  // Changes 1 to 4.
  await admin.push(
    [
      pushed('parse', { name: 'parse', comment: 'reads the header', instructionComments: [at(8, 'magic')] }),
      pushed('crypt', { name: '_ZN6Cipher7decryptEPhi' }, 0x402000n),
      pushed('sum', { name: '=SUM(A1)\x1b[2J' }, 0x403000n),
      pushed('face', { name: 'face' }, 0x404000n),
    ],
    first,
  );
  const afterFirst = await moment();
  // 5 replaces, 6 loses and 7 confirms.
  await analyst.push(
    [
      pushed('parse', {
        name: 'parse_header',
        prototype: 'int f(char *text)',
        instructionComments: [at(8, 'magic')],
      }),
      pushed('crypt', { name: 'sub_402000' }, 0x402000n),
      pushed('face', { name: 'face' }, 0x404000n),
    ],
    second,
  );
  // 8 is merged, and 9 replaces until it is withdrawn.
  const addition = pushed('parse', { name: 'parse_header', instructionComments: [at(4, 'length')] });
  await admin.push([addition], { ...first, mode: PushMode.MERGE });
  await analyst.push([pushed('face', { name: 'vandalised' }, 0x404000n)], {
    ...second,
    mode: PushMode.OVERRIDE,
  });
  const beforeUndo = await moment();
  await undoLast(server, [md5('face')]);
  for (const client of [admin, analyst]) client.close();
  return { ann, afterFirst, beforeUndo };
}
