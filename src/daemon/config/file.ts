import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import {
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
  type SchemaOptions,
} from 'yaml';
import { fileAdvice } from '../../base/advice.js';
import { InputError, messageOf } from '../../base/errors.js';
import { decodeText } from '../../base/tables/text.js';
import { SettingError, variableOf } from './section.js';

/** Scalars stay text, so that a prefix keeps its leading zeros. */
export const YAML_SCHEMA: SchemaOptions = { schema: 'failsafe', customTags: ['null'] };

function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new InputError(`--config: cannot read the configuration ${file}: ${fileAdvice(error)}`);
  }
  return decodeText(bytes, file).replace(/\r\n?/g, '\n');
}

/** Where a key such as `links[0].name` stands, or else the nearest thing that holds it. */
function offsetOf(root: unknown, key: string): number | undefined {
  let node = root;
  let offset: number | undefined;
  for (const step of key.toLowerCase().split(/[.[\]]+/)) {
    const pair = isMap(node)
      ? node.items.find(
          (item) => isScalar(item.key) && String(item.key.value).toLowerCase() === step,
        )
      : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const marker = pair ? pair.key : node;
    if (isNode(marker)) offset = marker.range?.[0];
  }
  return offset;
}

/** Reads YAML or JSON and hands it to `parse`, adding the file and the line to any complaint. */
export function readDocument<T>(
  file: string,
  env: NodeJS.ProcessEnv,
  parse: (keys: unknown, folder: string) => T,
): T {
  const lineCounter = new LineCounter();
  const at = (offset: number | undefined): string =>
    offset === undefined ? file : `${file} line ${lineCounter.linePos(offset).line}`;
  const document = parseDocument(readText(file), {
    ...YAML_SCHEMA,
    merge: true,
    // Else the library prints such a key, which may hold a secret.
    stringKeys: true,
    prettyErrors: false,
    lineCounter,
  });
  const [fault] = document.errors;
  if (fault?.code === 'NON_STRING_KEY') {
    throw new InputError(`${at(fault.pos[0])}: a key must be a single word`);
  }
  if (fault) throw new InputError(`${at(fault.pos[0])}: ${fault.message}`);
  visit(document, {
    Alias(_key, alias, holders) {
      if (!holders.some((holder) => isNode(holder) && holder === alias.resolve(document))) return;
      throw new InputError(`${at(alias.range?.[0])}: *${alias.source} stands inside what it names`);
    },
  });
  try {
    return parse(document.toJS() ?? {}, dirname(resolve(file)));
  } catch (error) {
    if (!(error instanceof SettingError)) throw new InputError(`${file}: ${messageOf(error)}`);
    const variable = variableOf(error.key);
    const source = variable in env ? variable : at(offsetOf(document.contents, error.key));
    throw new InputError(`${source}: ${error.message}`);
  }
}
