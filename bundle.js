import { isAbsolute, resolve } from 'node:path';
import { build } from 'rolldown';

// Joins `revgate cdr` into one file, since loading its sixty modules took a twentieth of a run.
const COMMAND = resolve('dist/cli/commands/cdr.js');

/** main.js tells errors by their class, and the tables are loaded only for --tariffs. */
const APART = ['dist/errors.js', 'dist/tables/tariffs.js'].map((path) => resolve(path));

await build({
  input: COMMAND,
  platform: 'node',
  external: (id, importer) =>
    id.startsWith('.') ? APART.includes(resolve(importer, '..', id)) : !isAbsolute(id),
  output: { file: COMMAND },
});
