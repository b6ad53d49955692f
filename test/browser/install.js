import { execFile } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Runs npm in `folder`. A failure carries all that it printed. */
export async function npm(folder, ...args) {
  try {
    await promisify(execFile)('npm', args, {
      cwd: folder,
      // Outside development, React's StrictMode does nothing.
      env: { ...process.env, NODE_ENV: 'development' },
    });
  } catch (error) {
    throw new Error(`npm ${args.join(' ')} failed in ${folder}\n${error.stdout}`, { cause: error });
  }
}

/** Installs a folder's own packages, unless they are newer than its lock file. */
export async function install(folder) {
  const installed = join(folder, 'node_modules/.package-lock.json');
  const changedAt = (path) => statSync(path).mtimeMs;
  if (existsSync(installed) && changedAt(installed) >= changedAt(join(folder, 'package-lock.json'))) return;
  await npm(folder, 'ci', '--no-audit', '--no-fund');
}
