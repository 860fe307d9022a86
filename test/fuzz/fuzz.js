/** Usage: npm run fuzz -- [--seconds N] [TARGET...]. docs/limits.md says more. */
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { build, transform } from 'esbuild';
import { instrument } from './engine/instrument.js';

const MAX_INPUT_LENGTH = 4096;
const HANG_MS = 20_000;
const HEAP_MB = 512;

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const SOURCES = here('../../src/');
const TARGETS = readdirSync(here('targets')).map((file) => file.replace('.ts', ''));

async function loadInstrumented({ path }) {
  if (!path.startsWith(SOURCES)) return undefined;
  const { code } = await transform(readFileSync(path), { loader: 'ts', target: 'es2023' });
  return { contents: instrument(code) };
}

async function bundle(target) {
  const outfile = here(`work/${target}.mjs`);
  await build({
    entryPoints: [here(`targets/${target}.ts`)],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    outfile,
    plugins: [{ name: 'probes', setup: (it) => it.onLoad({ filter: /\.ts$/ }, loadInstrumented) }],
  });
  return pathToFileURL(outfile).href;
}

function report(target, what, input) {
  const path = here(`work/${target}-${createHash('sha1').update(input).digest('hex').slice(0, 8)}`);
  writeFileSync(path, input);
  console.log(`${target}: ${what}\ninput: ${path}\n`);
  process.exitCode = 1;
}

/** The target runs in a worker, so that a hang or a heap without bound is a finding too. */
async function fuzz(target, seconds) {
  const corpusFile = here(`work/${target}.corpus`);
  const lines = existsSync(corpusFile) ? readFileSync(corpusFile, 'utf8').split('\n') : [];
  const saved = lines.map((line) => Buffer.from(line, 'hex'));
  const progress = new Float64Array(new SharedArrayBuffer(16));
  const current = new Uint8Array(new SharedArrayBuffer(MAX_INPUT_LENGTH));
  const worker = new Worker(here('engine/worker.js'), {
    workerData: { bundle: await bundle(target), seconds, saved, progress, current },
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
  });
  worker.on('message', ({ finding, input, edges, corpus }) => {
    if (finding) return report(target, finding, input);
    writeFileSync(corpusFile, corpus.join('\n'));
    console.log(
      `${target}: ${progress[0]} runs in ${seconds} s, ${edges} edges, ${corpus.length} inputs kept`,
    );
  });
  let runs = -1;
  const watchdog = setInterval(() => {
    if (runs === progress[0]) worker.emit('error', new Error(`no return in ${HANG_MS} ms`));
    runs = progress[0];
  }, HANG_MS);
  await once(worker, 'exit').catch((error) =>
    report(target, error.stack, current.slice(0, progress[1])),
  );
  clearInterval(watchdog);
  await worker.terminate();
}

const { values, positionals } = parseArgs({
  options: { seconds: { type: 'string', default: '600' } },
  allowPositionals: true,
});
if (!(Number(values.seconds) > 0) || positionals.some((name) => !TARGETS.includes(name))) {
  console.error(`usage: npm run fuzz -- [--seconds N] [${TARGETS.join(' | ')}]...`);
  process.exit(2);
}
mkdirSync(here('work'), { recursive: true });
for (const target of positionals.length > 0 ? positionals : TARGETS) {
  await fuzz(target, Number(values.seconds));
}
