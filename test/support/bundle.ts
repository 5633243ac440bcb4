// Loading a thousand modules takes longer than most of what a test asks of a command. Node 20 has no cache for
// modules, but V8 can keep the compiled code of one script. So the tests run the build as one script.
import { readFileSync, writeFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type Plugin } from 'esbuild';

/** Each module still finds its files, such as migrations and native code, from where it is installed. */
const keepPlaces: Plugin = {
  name: 'keep places',
  setup(bundler) {
    bundler.onLoad({ filter: /\.[cm]?js$/, namespace: 'file' }, ({ path }) => ({
      contents: readFileSync(path, 'utf8')
        .replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path)))
        .replaceAll('${__dirname}', dirname(path))
        .replace(/(?<=\()__dirname\b/g, JSON.stringify(dirname(path))),
    }));
  },
};

/** A password is slow to check on purpose, and the tests check hundreds. Its hash says what it cost, so both verify. */
const cheapPasswords: Plugin = {
  name: 'cheap passwords',
  setup(bundler) {
    bundler.onResolve({ filter: /^argon2$/, namespace: 'file' }, ({ path }) => ({
      path,
      namespace: 'cheap',
    }));
    bundler.onLoad({ filter: /./, namespace: 'cheap' }, () => ({
      resolveDir: import.meta.dirname,
      contents: `import argon2 from 'argon2';
        export default { ...argon2, hash: (password, cost) => argon2.hash(password, { ...cost, memoryCost: 1024 }) };`,
    }));
  },
};

/** A script cannot `import`, and esbuild allows a top-level `await` only in a module. This leaves no import in it. */
const requireBuiltins: Plugin = {
  name: 'require builtins',
  setup(bundler) {
    const filter = new RegExp(`^(node:.*|${builtinModules.join('|')})$`);
    bundler.onResolve({ filter }, ({ path, kind }) =>
      kind === 'require-call' ? { path, external: true } : { path, namespace: 'builtin' },
    );
    bundler.onLoad({ filter, namespace: 'builtin' }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

/** Writes the built program `entry` to `file`, for run-bundle.cjs. */
export async function bundle(entry: string, file: string) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    platform: 'node',
    format: 'esm',
    // As Node resolves and runs them: no other entry points, and no module left out as needless.
    mainFields: ['main'],
    conditions: [],
    ignoreAnnotations: true,
    keepNames: true,
    legalComments: 'none',
    logLevel: 'error',
    // Nest looks for these, and does without.
    external: ['@nestjs/microservices', '@nestjs/websockets', 'class-transformer', 'class-validator'],
    supported: { 'dynamic-import': false },
    plugins: [requireBuiltins, cheapPasswords, keepPlaces],
  });
  // ASCII is read without decoding.
  const escape = (letter: string) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const code = outputFiles[0].text.replace(/^#!.*/, '').replace(/[\u0080-\uffff]/g, escape);
  writeFileSync(file, `(async (require) => {'use strict';${code}})`);
}
