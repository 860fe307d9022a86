import { readFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';

// Joins `revgate cdr` into one CommonJS file, since loading it as modules took a tenth of a run.
// What only --tariffs needs goes into a second file, and other packages stay where they are.
const INCLUDED = 'commander';

const licence = readFileSync(new URL('LICENSE', import.meta.resolve(INCLUDED)), 'utf8');

await build({
  input: 'dist/cli/cdr-program.js',
  platform: 'node',
  external: (id) => !id.startsWith('.') && !isAbsolute(id) && id !== INCLUDED,
  output: {
    dir: 'dist/cli',
    format: 'cjs',
    strict: true,
    comments: false,
    entryFileNames: '[name].cjs',
    chunkFileNames: 'cdr-[name].cjs',
    postBanner: ({ isEntry }) =>
      isEntry ? `/* This file includes ${INCLUDED}.\n\n${licence}*/` : '',
  },
});
