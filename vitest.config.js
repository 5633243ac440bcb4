import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const libs = fileURLToPath(new URL('libs', import.meta.url));
const withServers = { testTimeout: 120_000, hookTimeout: 120_000, globalSetup: 'test/support/prepare.ts' };

export default defineConfig({
  resolve: {
    alias: [
      { find: /^#(\w+)$/, replacement: `${libs}/$1/index.ts` },
      { find: /^#(\w+\/.+)\.js$/, replacement: `${libs}/$1.ts` },
    ],
  },
  test: {
    // One more than two cores, since tests also wait.
    maxWorkers: 3,
    // A worker loads each module once, and not once for each file. So no test may leave a mock behind.
    isolate: false,
    restoreMocks: true,
    unstubEnvs: true,
    unstubGlobals: true,
    projects: [
      { extends: true, test: { name: 'unit', include: ['{apps,libs}/**/*.test.ts'], testTimeout: 60_000 } },
      { extends: true, test: { name: 'e2e', include: ['test/e2e/**/*.test.ts'], ...withServers } },
      { extends: true, test: { name: 'full', include: ['test/full/**/*.test.ts'], ...withServers } },
    ],
  },
});
