import { parentPort, workerData } from 'node:worker_threads';
import { edgesCovered, foundSomethingNew } from './feedback.js';
import { mutate } from './mutate.js';

const { bundle, seconds, saved, progress, current } = workerData;
const { seeds, run } = await import(bundle);
const corpus = [];
const kinds = new Set();

async function attempt(input) {
  // The main thread needs the input if this one never returns.
  current.set(input);
  progress[1] = input.length;
  progress[0]++;
  try {
    await run(Buffer.from(input));
  } catch (error) {
    const kind = `${error.name} ${/^\s+at .*file:.*/m.exec(error.stack)?.[0]}`;
    if (!kinds.has(kind)) parentPort.postMessage({ finding: error.stack, input });
    kinds.add(kind);
  }
  if (foundSomethingNew()) corpus.push(input);
}

for (const input of [...seeds, ...saved]) await attempt(Buffer.from(input));
const end = Date.now() + seconds * 1000;
while (Date.now() < end) await attempt(mutate(corpus, current.length));
parentPort.postMessage({ edges: edgesCovered, corpus: corpus.map((it) => it.toString('hex')) });
