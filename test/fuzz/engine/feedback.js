const EDGES = 0x10000;
const COMPARISONS = 256;

const hits = new Uint32Array(EDGES);
/** For each edge, a bit for each power of two that its hit count has reached in some run. */
const seen = new Uint8Array(EDGES);
const touched = [];
let previous = 0;
let left;
let comparisonCount = 0;

/** The operands of the latest comparisons that failed, which show the mutator what is wanted. */
export const comparisons = [];
export let edgesCovered = 0;

Object.assign(globalThis, {
  __branch(id) {
    const edge = id ^ previous;
    previous = id >> 1;
    if (hits[edge]++ === 0) touched.push(edge);
  },
  __left: (value) => (left = value),
  __right(value) {
    const simple = typeof value === 'number' || typeof value === 'string';
    if (simple && typeof left === typeof value && left !== value) {
      comparisons[comparisonCount++ % COMPARISONS] = [left, value];
    }
    return value;
  },
});

/** Whether the code did something new since the last call. */
export function foundSomethingNew() {
  let isNew = false;
  for (const edge of touched) {
    const bit = 1 << Math.min(31 - Math.clz32(hits[edge]), 7);
    if (seen[edge] === 0) edgesCovered++;
    isNew ||= !(seen[edge] & bit);
    seen[edge] |= bit;
    hits[edge] = 0;
  }
  touched.length = previous = 0;
  return isNew;
}
