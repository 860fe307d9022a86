export function warn(warning: string): void {
  process.stderr.write(`revgate: warning: ${warning}\n`);
}
