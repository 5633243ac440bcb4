// `npm start`. Setting up and serving share a process, so the signals that npm passes on reach the server.
await import('./set-up.js');

// A relative --data-dir means what it meant where the user typed it.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, 0, 'serve');
await import('../dist/apps/server/main.js');
