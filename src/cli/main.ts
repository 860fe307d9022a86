#!/usr/bin/env node
import { createRequire } from 'node:module';

// The build joins this one command and all that it needs into a file that loads fast (bundle.js).
if (process.argv[2] === 'cdr') createRequire(import.meta.url)('./cdr-program.cjs');
else await import('./whole-program.js');
