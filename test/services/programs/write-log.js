// Writes numbered lines without a pause, and opens its file anew a little after a SIGHUP, as a busy server does.
import { closeSync, openSync, writeSync } from 'node:fs';

const [path, flags] = process.argv.slice(2);
let file = openSync(path, flags);
let count = 0;

function reopen() {
  closeSync(file);
  file = openSync(path, flags);
}

process.on('SIGHUP', () => setTimeout(reopen, Math.random() * 20));
process.on('SIGTERM', () => process.exit());
setInterval(() => {
  for (let i = 0; i < 5; i++) writeSync(file, `<${count++} ${'x'.repeat(count % 50)}>\n`);
});
console.log('writing');
