import { closest } from 'fastest-levenshtein';
import { variableOf } from './section.js';
import { Setting, type Schema } from './setting.js';

function keysOf(schema: Schema): string[] {
  return Object.entries(schema).flatMap(([key, entry]) =>
    entry instanceof Setting ? [key] : keysOf(entry).map((inner) => `${key}.${inner}`),
  );
}

/** A name that only lacks words, as REVGATE_TOKEN does, is nearer than its letters say. */
function nearestOf(known: readonly string[], name: string): string {
  const words = name.split('_');
  const fuller = known.filter((other) => words.every((word) => other.split('_').includes(word)));
  return closest(name, fuller.length > 0 ? fuller : known);
}

/** Names each variable that looks like ours and is not. Its value may be a secret, and is left out. */
export function unknownVariables(schema: Schema, env: NodeJS.ProcessEnv): string[] {
  const known = keysOf(schema).map(variableOf);
  return Object.keys(env)
    .filter((name) => /^REVGATE_/i.test(name) && !known.includes(name))
    .toSorted()
    .map((name) => {
      const inList = /_\d+(_|$)/.test(name) ? ', and no variable sets a key inside a list' : '';
      const nearest = nearestOf(known, name.toUpperCase());
      return `${name} is not a known variable, and is ignored; the nearest is ${nearest}${inList}`;
    });
}
