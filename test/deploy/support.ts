import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse, parseAllDocuments } from 'yaml';

export function repoPath(path: string) {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

export function read(path: string) {
  return readFileSync(repoPath(path), 'utf8');
}

export function readYaml(path: string) {
  return parse(read(path), { merge: true });
}

/** The tables that the image holds, by file name. */
export const TABLES = {
  'subscribers.csv': read('config/subscribers.csv'),
  'tariffs.csv': read('config/tariffs.csv'),
};

export const COMPOSE = readYaml('deploy/compose.yaml');

export function kubernetes(kind: string) {
  return parseAllDocuments(read('deploy/kubernetes/revgate.yaml'))
    .map((document) => document.toJS())
    .filter((resource) => resource.kind === kind);
}

export const DASHBOARD = JSON.parse(read('deploy/grafana/dashboards/revgate.json'));

export const ALERTS: { alert: string; expr: string }[] = readYaml(
  'deploy/prometheus/alerts.yml',
).groups.flatMap((group) => group.rules);
