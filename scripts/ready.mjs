// Makes a clone ready to run: installs the dependencies if they are not those of the lock file, and builds.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

/** npm writes this last, so an interrupted install has none. */
const INSTALLED = 'node_modules/.package-lock.json';

const packagesOf = (lockFile) => JSON.parse(readFileSync(lockFile, 'utf8')).packages;

function isInstalled() {
  if (!existsSync(INSTALLED)) return false;
  const installed = packagesOf(INSTALLED);
  // An optional package is absent where it does not fit the system or did not build.
  return Object.entries(packagesOf('package-lock.json')).every(([path, { version, optional }]) =>
    installed[path] ? installed[path].version === version : optional || path === '',
  );
}

/** The npm that started us. The first on a script's PATH is Node-RED's copy, which `npm ci` deletes as it runs. */
function npm(...args) {
  const { status } = spawnSync(process.execPath, [process.env.npm_execpath, ...args], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

if (isInstalled()) {
  npm('run', '--silent', 'build');
} else {
  console.log('Installing the dependencies. This takes a few minutes.');
  // This builds too, through the prepare script. Node-RED 4 runs on Node 20, but its i18next asks for 22.
  npm('ci', '--include=dev', '--no-engine-strict', '--no-audit', '--no-fund', '--loglevel=error');
}
