import { resolve } from 'node:path';

// `revgate cdr` is joined into one file, since loading its sixty modules took a twentieth of a run.
const COMMAND = resolve('dist/cli/commands/cdr.js');

/** main.js tells errors by their class, and the tables are loaded only for --tariffs. */
const APART = ['dist/errors.js', 'dist/tables/tariffs.js'].map((path) => resolve(path));

export default {
  input: COMMAND,
  platform: 'node',
  external: (id, importer) =>
    id.startsWith('.') ? APART.includes(resolve(importer, '..', id)) : /^(node:)?[\w/]+$/.test(id),
  output: { file: COMMAND },
};
