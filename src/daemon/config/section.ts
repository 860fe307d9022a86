import convict from 'convict';
import { InputError, messageOf } from '../../base/errors.js';
import { Setting, type Format, type Place, type Schema, type Values } from './setting.js';

type Mapping = Readonly<Record<string, unknown>>;

/** A fault at one key, which the loader can find the line of. */
export class SettingError extends InputError {
  constructor(
    readonly key: string,
    problem: string,
  ) {
    super(`${key === '' ? 'the configuration' : key} ${problem}`);
  }

  /** The key gives a name that nothing has. */
  static unknown(key: string, given: string, known: readonly string[]): SettingError {
    const choice = known.length > 0 ? `one of ${known.join(', ')}` : 'something that is configured';
    return new SettingError(key, `must name ${choice}, not ${JSON.stringify(given)}`);
  }
}

function join(parent: string, key: string): string {
  return parent === '' ? key : `${parent}.${key}`;
}

/** `rev.timers.userResponse` is also `REVGATE_REV_TIMERS_USER_RESPONSE`. */
export function variableOf(key: string): string {
  return `REVGATE_${key.replace(/([a-z\d])([A-Z])/g, '$1_$2').replaceAll('.', '_')}`.toUpperCase();
}

/** The settings that have a value, by their paths in the schema's letter case. Refuses unknown keys. */
function* settingsOf(schema: Schema, value: unknown, parent: string): Generator<[string, unknown]> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new SettingError(parent, 'must be a mapping of keys to values');
  }
  const known = Object.keys(schema);
  const seen = new Set<string>();
  for (const [typed, item] of Object.entries(value as Mapping)) {
    const key = known.find((candidate) => candidate.toLowerCase() === typed.toLowerCase());
    const entry = key === undefined ? undefined : schema[key];
    const where = join(parent, typed);
    if (key === undefined || !entry) {
      throw new SettingError(where, `is not a known key; the keys here are ${known.join(', ')}`);
    }
    if (seen.has(key)) throw new SettingError(where, 'is given twice');
    if (item === null) continue;
    seen.add(key);
    if (entry instanceof Setting) yield [key, item];
    else for (const [path, inner] of settingsOf(entry, item, where)) yield [join(key, path), inner];
  }
}

function convictSchema(schema: Schema, parent: string): convict.Schema<Mapping> {
  const entries = Object.entries(schema).map(([key, entry]) => [
    key,
    entry instanceof Setting
      ? { format: '*', default: entry.fallback ?? null, env: variableOf(join(parent, key)) }
      : convictSchema(entry, join(parent, key)),
  ]);
  return Object.fromEntries(entries) as convict.Schema<Mapping>;
}

function parse(setting: Setting<unknown>, value: unknown, place: Place): unknown {
  if (value === null || value === undefined) {
    if (setting.fallback === null) return null;
    throw new SettingError(place.key, 'is required');
  }
  try {
    return setting.format(value, place);
  } catch (error) {
    if (error instanceof SettingError) throw error;
    const given = setting.secret ? '' : `, not ${JSON.stringify(value)}`;
    throw new SettingError(place.key, messageOf(error) + given);
  }
}

function parseAll(schema: Schema, merged: Mapping, place: Place): Mapping {
  const values: Record<string, unknown> = {};
  for (const [key, entry] of Object.entries(schema)) {
    const inner = { soFar: values, ...place, key: join(place.key, key) };
    values[key] =
      entry instanceof Setting
        ? parse(entry, merged[key], inner)
        : parseAll(entry, merged[key] as Mapping, inner);
  }
  return values;
}

/** A mapping read by `schema`: defaults, then the file, then the `REVGATE_*` variables of `env`. */
export function section<S extends Schema>(
  schema: S,
  env: NodeJS.ProcessEnv = {},
): Format<Values<S>> {
  return (value, place) => {
    const layers = convict(convictSchema(schema, place.key), { env, args: [] });
    // `load` would merge a setting's own mapping into its default, and so lose it. It still puts
    // the variables on top.
    for (const [path, given] of settingsOf(schema, value, place.key)) layers.set(path, given);
    return parseAll(schema, layers.load({}).getProperties(), place) as Values<S>;
  };
}
