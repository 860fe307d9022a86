import { chmod, copyFile, mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { sync } from '../../base/durable.js';
import { InputError, messageOf } from '../../base/errors.js';
import { Connection } from '../sqlite/connection.js';
import { checkPages, damageOf } from '../sqlite/damage.js';
import { checkWholeStore } from '../store/check.js';
import { stampCopy, type Contents } from './contents.js';
import { MANIFEST, sha256Of, type Manifest } from './manifest.js';

export interface BackupSource {
  readonly node: string | null;
  readonly store: string;
  /** Copied after the store, so that they hold all that it counts as handed over to them. */
  readonly databases: readonly string[];
  /** These never change. */
  readonly files: readonly string[];
}

/** One moment of the database, whoever is writing to it. */
function copyDatabase(file: string, copy: string, check: (db: Connection) => void): void {
  const db = new Connection(file, { readOnly: true });
  try {
    db.prepare('VACUUM INTO ?').run(copy);
  } catch (error) {
    throw new Error(`cannot copy ${file}: ${messageOf(error)}`, { cause: error });
  } finally {
    db.close();
  }
  const damage = damageOf(copy, check);
  if (damage !== undefined) throw new Error(`${file} is damaged: ${damage}`);
}

async function claimFolder(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    if ((await readdir(folder)).length > 0) throw new Error('it is not empty');
  } catch (error) {
    throw new InputError(
      `a backup needs a new or empty folder, not ${folder}: ${messageOf(error)}`,
    );
  }
}

/** The store gets its name last, so a backup that is cut short cannot pass for a whole one. */
export async function backUp(source: BackupSource, folder: string): Promise<Contents> {
  const { node, store, databases, files } = source;
  const all = [...files, ...databases, store];
  const partOf = (file: string): string => join(folder, `${basename(file)}.part`);
  await claimFolder(folder);
  try {
    const takenAt = new Date().toISOString();
    copyDatabase(store, partOf(store), checkWholeStore);
    const contents = stampCopy(partOf(store));
    for (const file of databases) copyDatabase(file, partOf(file), checkPages);
    for (const file of files) await copyFile(file, partOf(file));

    const sha256: Record<string, string> = {};
    for (const file of all) sha256[basename(file)] = await sha256Of(partOf(file));
    const manifest: Manifest = { format: 1, node, takenAt, sha256 };
    await writeFile(partOf(MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`);
    for (const file of [MANIFEST, ...all]) {
      await chmod(partOf(file), 0o600);
      await sync(partOf(file));
      await rename(partOf(file), join(folder, basename(file)));
    }
    await Promise.all([sync(folder), sync(dirname(folder))]);
    return contents;
  } catch (error) {
    for (const file of [MANIFEST, ...all]) await rm(partOf(file), { force: true });
    throw new Error(`no backup was made in ${folder}: ${messageOf(error)}`, { cause: error });
  }
}
