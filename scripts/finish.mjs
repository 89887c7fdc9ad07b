// Finishes a build: makes the command executable, and keeps only the declarations that the library's entry reaches.
import { chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';

const RELATIVE_IMPORT = /(?:from |import ?\(?)['"](\.[^'"]*)['"]/g;

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

function declarationsIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return declarationsIn(path);
    return path.endsWith('.d.ts') ? [path] : [];
  });
}

const unused = new Set(declarationsIn('dist'));

function keep(file) {
  if (!unused.delete(file)) return;
  for (const [, name] of readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT)) {
    const path = join(dirname(file), name);
    keep(`${path}.d.ts`);
    keep(join(path, 'index.d.ts'));
  }
}

keep(normalize(manifest.types));
for (const file of unused) rmSync(file);
chmodSync(manifest.bin.rc522, 0o755);
