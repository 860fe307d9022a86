import { register } from './commands/cdr.js';
import { runProgram } from './program.js';

void runProgram(register);
