// Makes a fresh clone ready to run: installs the dependencies if they are missing, and builds.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// `npm ci` builds too, through the prepare script.
execSync(existsSync('node_modules/typescript') ? 'npm run --silent build' : 'npm ci --include=dev', {
  stdio: 'inherit',
});
