// `node run-bundle.cjs BUNDLE ARGS...` runs what bundle.ts made, with the compiled code that an earlier run kept.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { Script } = require('node:vm');

const [bundle] = process.argv.splice(2, 1);
const cache = `${bundle}.cache`;
const script = new Script(readFileSync(bundle, 'latin1'), {
  filename: bundle,
  cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
});
if (process.env.KEEP_COMPILED_CODE) {
  // V8 refuses code that was kept under other flags than those that it starts with.
  require('node:v8').setFlagsFromString = () => {};
  process.on('exit', () => writeFileSync(cache, script.createCachedData()));
}
// The embedded PostgreSQL takes its share of the memory, and sets all of that up at each start.
process.constrainedMemory = () => 2 ** 30;
void script.runInThisContext()(require);
