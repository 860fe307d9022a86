import { existsSync, statSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { join } from 'node:path';
import { sync } from '../../base/durable.js';
import { InputError } from '../../base/errors.js';
import { Connection } from '../sqlite/connection.js';
import { checkPages, Damage, damageOf, isFreshCopy, sizeOf } from '../sqlite/damage.js';
import { readDatabase } from '../sqlite/database.js';
import { checkWholeStore, restoringFile } from '../store/check.js';
import { lockFile, lockFolder } from '../store/lock.js';
import { MIGRATIONS, RECORDS_SINCE, STORE_NAME } from '../store/schema.js';
import { stampCopy, type Contents } from './contents.js';
import { REPLACED_PREFIX, skipDelivered } from './delivered.js';
import { readManifest, sha256Of, type Manifest } from './manifest.js';

export interface RestoreOptions {
  readonly dataDir: string;
  /** The names of what a backup may hold beside the store. What it lacks is left as it is. */
  readonly others: readonly string[];
  /** Is shown the folder of verified files before any is put in place, and may refuse them. */
  approve(folder: string): void;
}

export interface Restored extends Contents {
  readonly manifest: Manifest | undefined;
  readonly names: readonly string[];
  /** The folder that has the files which were there before, if there were any. */
  readonly replaced: string | undefined;
}

/** A file that is to be restored, under this name. */
interface Part {
  readonly name: string;
  readonly file: string;
  readonly sha256?: string | undefined;
}

function partsOf(path: string, manifest: Manifest | undefined, others: readonly string[]): Part[] {
  if (!statSync(path).isDirectory()) return [{ name: STORE_NAME, file: path }];
  const parts = [STORE_NAME, ...others]
    .map((name) => ({ name, file: join(path, name), sha256: manifest?.sha256[name] }))
    .filter(({ name, file, sha256 }) => name === STORE_NAME || sha256 || existsSync(file));
  const missing = parts.find(({ file }) => !existsSync(file));
  if (missing) throw new InputError(`${path} is no whole backup: it lacks ${missing.name}`);
  return parts;
}

function checkStore(db: Connection): void {
  if (!db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'records'").get()) {
    throw new Damage('it is not a store of records');
  }
  checkWholeStore(db);
}

async function gather({ name, file, sha256 }: Part, folder: string): Promise<void> {
  const copy = join(folder, name);
  const refusal = (damage: string): InputError =>
    new InputError(`${file} is damaged: ${damage}. Nothing was restored`);
  await fs.copyFile(file, copy);
  await fs.chmod(copy, 0o600);
  if (sha256 && sha256 !== (await sha256Of(copy))) throw refusal('its checksum has changed');
  if (!name.endsWith('.db')) return;
  // A plain copy of a data folder has its last commits in the log.
  const hasLog = !isFreshCopy(copy) && sizeOf(`${file}-wal`) > 0;
  if (hasLog) await fs.copyFile(`${file}-wal`, `${copy}-wal`);
  const damage = damageOf(copy, name === STORE_NAME ? checkStore : checkPages);
  if (damage !== undefined) throw refusal(damage);
  if (hasLog) new Connection(copy).close();
}

/** A restore by root must leave files that the daemon's user can write. */
async function giveToOwner(dataDir: string, file: string): Promise<void> {
  const { uid, gid } = await fs.stat(dataDir);
  if (process.getuid?.() === 0 && (await fs.stat(file)).uid !== uid) await fs.chown(file, uid, gid);
}

async function setAside(dataDir: string, names: readonly string[]): Promise<string | undefined> {
  const present = names
    .flatMap((name) => [name, `${name}-wal`, `${name}-shm`, `${name}-journal`])
    .filter((name) => existsSync(join(dataDir, name)));
  if (present.length === 0) return undefined;
  const folder = join(dataDir, REPLACED_PREFIX + new Date().toISOString().replace(/[-:]/g, ''));
  await fs.mkdir(folder, { mode: 0o700 });
  for (const name of present) await fs.rename(join(dataDir, name), join(folder, name));
  await giveToOwner(dataDir, folder);
  await sync(folder);
  return folder;
}

async function swap(
  dataDir: string,
  folder: string,
  names: readonly string[],
): Promise<string | undefined> {
  await fs.writeFile(restoringFile(dataDir), '');
  await sync(dataDir);
  const replaced = await setAside(dataDir, names);
  for (const name of names) {
    await giveToOwner(dataDir, join(folder, name));
    await sync(join(folder, name));
    await fs.rename(join(folder, name), join(dataDir, name));
  }
  await sync(dataDir);
  await fs.rm(restoringFile(dataDir));
  return replaced;
}

/** `path` is a backup, a copy of a data folder, or a copy of a store's file alone. */
export async function restore(path: string, options: RestoreOptions): Promise<Restored> {
  const { dataDir, others } = options;
  if (!existsSync(path)) throw new InputError(`there is no backup at ${path}`);
  const manifest = readManifest(path);
  const parts = partsOf(path, manifest, others);
  const folder = join(dataDir, '.restore');
  const unlock = lockFolder(dataDir);
  try {
    await fs.rm(folder, { recursive: true, force: true });
    await fs.mkdir(folder, { mode: 0o700 });
    for (const part of parts) await gather(part, folder);
    readDatabase(join(folder, STORE_NAME), MIGRATIONS, RECORDS_SINCE).close();
    options.approve(folder);
    skipDelivered(folder, dataDir);
    const contents = stampCopy(join(folder, STORE_NAME));
    const names = parts.map(({ name }) => name);
    await giveToOwner(dataDir, lockFile(dataDir));
    return { ...contents, manifest, names, replaced: await swap(dataDir, folder, names) };
  } finally {
    await fs.rm(folder, { recursive: true, force: true });
    unlock();
  }
}
