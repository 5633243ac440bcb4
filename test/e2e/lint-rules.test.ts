// The real linter, with the project's configuration, on a small project full of faults.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';

const root = fileURLToPath(new URL('../..', import.meta.url));
const SQL = "belong in store/, or in a feature's *.repository.ts";

const refused = [
  ['apps/server/base/up.ts', `import '../store/bulk/x.js';`, 'server/base may not import apps/server/store'],
  [
    'apps/server/store/bulk/type.ts',
    `import type { X } from '../../features/pull/x.js';`,
    'store may not import apps/server/features',
  ],
  [
    'apps/server/features/pull/late.ts',
    `await import('../../doors/grpc/x.js');`,
    'features may not import apps/server/doors',
  ],
  [
    'apps/server/doors/tls/template.ts',
    'await import(`../../commands/${process.title}.js`);',
    'doors may not import apps/server/commands',
  ],
  [
    'apps/server/commands/top.ts',
    `export * from '../main.js';`,
    'commands may not import apps/server/main.ts',
  ],
  [
    'apps/server/commands/application/up.ts',
    `import '../serve.js';`,
    'application may not import apps/server/commands/*.ts',
  ],
  [
    'apps/server/features/history/sibling.ts',
    `export { x } from '../search/x.js';`,
    'history may not import apps/server/features/search',
  ],
  [
    'apps/server/store/database/deep/inline.ts',
    `export type X = import('../../jobs/x.js').X;`,
    'database may not import apps/server/store/jobs',
  ],
  ['apps/server/doors/grpc/door.ts', `import '../http/x.js';`, 'grpc may not import apps/server/doors/http'],
  [
    'apps/server/doors/lumina/door.ts',
    `import '../grpc/x.js';`,
    'lumina may not import apps/server/doors/grpc',
  ],
  [
    'apps/server/features/novel/x.ts',
    `export const x = 1;`,
    "Add it to 'apps/server/features' in scripts/lint/layers.js",
  ],
  ['apps/server/base/novel/x.ts', `export const x = 1;`, "Add it to 'apps/server/base'"],
  ['apps/server/loose.ts', `export const x = 1;`, "Add it to 'apps/server'"],
  ['apps/lc/output/up.ts', `import '../connection/x.js';`, 'output may not import apps/lc/connection'],
  ['apps/lc/output/app.test.ts', `import '../../server/base/x.js';`, 'apps/lc may not import apps/server'],
  ['apps/console/path.tsx', `import '../../libs/api/index.js';`, 'through its # name'],
  ['libs/novel/x.ts', `export const x = 1;`, "Add it to 'libs'"],
  ['libs/hash/other.ts', `import '#metadata';`, 'libs/hash may not import libs/metadata'],
  ['libs/api/other.ts', `import '#wording/verification.js';`, 'libs/api may not import libs/wording'],
  ['libs/scoring/path.ts', `import '../metadata/index.js';`, 'through its # name'],
  ['libs/output/app.ts', `import '../../apps/lc/main.js';`, 'may not import an app'],
  ['libs/input/database.ts', `import 'pg';`, 'know nothing of NestJS or the database'],
  ['libs/hash/hen.ts', `import type { Egg } from './egg.js'; export type Hen = Egg[];`, 'cycle'],
  ['libs/hash/egg.ts', `import type { Hen } from './hen.js'; export type Egg = { of: Hen };`, 'cycle'],
  ['apps/server/commands/sql.ts', `export const x = 'SELECT 1';`, SQL],
  ['apps/server/doors/http/x.repository.ts', `export const x = (pool, text) => pool.query(text);`, SQL],
  ['apps/server/features/stats/fragment.ts', 'export const x = (table) => `UPDATE ${table} SET a = 1`;', SQL],
  [
    'apps/server/features/files/prisma.ts',
    `export const x = (database) => database.prisma.push.count();`,
    SQL,
  ],
];

const accepted = [
  [
    'apps/server/doors/http/down.ts',
    `import '../tls/x.js'; import '../../features/pull/x.js'; import '#api';`,
  ],
  ['apps/server/features/search/down.ts', `import '../history/x.js'; import './x.js';`],
  ['apps/server/base/up.test.ts', `import '../doors/grpc/x.js'; export const x = 'SELECT 1';`],
  ['apps/server/features/stats/x.repository.ts', `export const x = (pool) => pool.query('SELECT 1');`],
  ['apps/server/store/chain/sql.ts', `export const x = (database) => database.prisma.push.count();`],
  ['apps/server/doors/http/no-sql.ts', `export const x = (request) => ['DELETE', request.query.where];`],
  ['libs/binary/elf/down.ts', `import '#hash'; import '../view.js';`],
];

let folder, diagnostics;

beforeAll(() => {
  folder = realpathSync(mkdtempSync(join(tmpdir(), 'lucerna-lint-')));
  for (const path of ['.oxlintrc.json', 'package.json', 'scripts/lint']) {
    cpSync(join(root, path), join(folder, path), { recursive: true });
  }
  for (const [path, text] of [...refused, ...accepted]) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  const oxlint = join(root, 'node_modules/oxlint/bin/oxlint');
  const { stdout } = spawnSync(process.execPath, [oxlint, '--format', 'json'], {
    cwd: folder,
    encoding: 'utf8',
  });
  ({ diagnostics } = JSON.parse(stdout));
});

afterAll(() => rmSync(folder, { recursive: true }));

function errorsIn(path) {
  return diagnostics
    .filter(({ filename, severity }) => filename === path && severity === 'error')
    .map(({ message }) => message);
}

test.each(refused)('%s may not hold %s', (path, _, message) => {
  expect(errorsIn(path)).toContainEqual(expect.stringContaining(message));
});

test.each(accepted)('%s may hold %s', (path) => {
  expect(errorsIn(path)).toEqual([]);
});
