/** A node's data as a whole: its store, its cards, and their key if that is kept with them. */
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { InputError, messageOf } from '../base/errors.js';
import { counted } from '../base/words.js';
import { backUp } from '../records/backup/backup.js';
import type { Contents } from '../records/backup/contents.js';
import { restore } from '../records/backup/restore.js';
import { refuseForeignLog } from '../records/sqlite/damage.js';
import { refuseHalfRestored } from '../records/store/check.js';
import { existingStore } from '../records/store/schema.js';
import { cardsFile, fitsKey } from '../services/itcc/database/database.js';
import { defaultKeyFile, loadCardKey } from '../services/itcc/database/key-file.js';
import type { Config } from './config/config.js';

function summaryOf({ records, calls }: Contents, hasCards: boolean): string {
  const cards = hasCards ? 'the cards' : 'no cards';
  return `${counted(records, 'record')}, ${counted(calls, 'call')} in progress and ${cards}`;
}

/** Gives what to tell the operator. */
export async function backUpNode(config: Config, folder: string): Promise<string[]> {
  const { dataDir, itcc, node } = config;
  refuseHalfRestored(dataDir);
  const store = existingStore(dataDir);
  const databases = [cardsFile(dataDir)].filter(existsSync);
  for (const file of [store, ...databases]) refuseForeignLog(file);
  // A key is moved out of the data folder so that no copy of the data has it.
  const apart = itcc.keyFile !== null && itcc.keyFile !== defaultKeyFile(dataDir);
  const files = apart ? [] : [defaultKeyFile(dataDir)].filter(existsSync);
  const contents = await backUp({ node: node.name, store, databases, files }, folder);
  try {
    if (!apart) checkKey(config, folder);
  } catch (error) {
    const told = `${folder} has the records, but a restore will refuse its cards`;
    throw new Error(`${told}: ${messageOf(error)}`, { cause: error });
  }
  const keyKept = files.length > 0 ? 'is in the backup: keep it as secret as the data folder' : '';
  return [
    `${folder} has ${summaryOf(contents, databases.length > 0)}.`,
    apart
      ? `The card key is not in the backup: keep a copy of ${itcc.keyFile} apart from it.`
      : `The card key ${keyKept || 'has not been made yet'}.`,
  ];
}

/** Cards are of use only under the key that they were stored with. */
function checkKey({ dataDir, itcc }: Config, gathered: string): void {
  const inForce = (file: string): string => {
    const restored = join(gathered, basename(file));
    return existsSync(restored) ? restored : file;
  };
  const cards = inForce(cardsFile(dataDir));
  if (!existsSync(cards)) return;
  const keyFile = itcc.keyFile ?? defaultKeyFile(dataDir);
  const key = loadCardKey(keyFile === defaultKeyFile(dataDir) ? inForce(keyFile) : keyFile, true);
  if (fitsKey(cards, key)) return;
  throw new InputError(
    `the cards were stored under another key than ${keyFile}: put that one back`,
  );
}

/** Gives what to tell the operator. */
export async function restoreNode(config: Config, path: string): Promise<string[]> {
  const { dataDir } = config;
  const [cards, key] = [basename(cardsFile(dataDir)), basename(defaultKeyFile(dataDir))];
  const approve = (gathered: string): void => checkKey(config, gathered);
  const restored = await restore(path, { dataDir, others: [cards, key], approve });
  const { manifest, names, replaced } = restored;
  const origin = manifest
    ? `, as ${manifest.node ?? 'the node'} had them at ${manifest.takenAt}`
    : '';
  return [
    `Restored ${summaryOf(restored, names.includes(cards))}${origin}.`,
    `The card key was ${names.includes(key) ? 'restored too' : 'left as it is'}.`,
    ...(replaced
      ? [`What was there before is in ${replaced}: delete it when it is not needed.`]
      : []),
  ];
}
