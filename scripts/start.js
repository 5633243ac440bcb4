// `npm start`: sets the checkout up, and serves.
const shell = process.ppid;
await import('./set-up.js');

// npm passes SIGTERM on to the shell that runs this script, and dash dies of it without passing it further.
const watch = setInterval(() => {
  if (process.ppid === shell) return;
  clearInterval(watch);
  process.kill(process.pid, 'SIGTERM');
}, 200).unref();

// A relative --data-dir means what it meant where the user typed it.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, 0, 'serve');
await import('../dist/apps/server/main.js');
