import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { MAIN, revgate, scratchFolder } from '../support/cli.js';
import { hasCommand } from '../support/outside.js';
import { ALERTS, COMPOSE, kubernetes, read, readYaml, repoPath, TABLES } from './support.js';

const [{ data: CONFIG_MAP }] = kubernetes('ConfigMap');
const TOKEN = { REVGATE_HTTP_TOKEN: 'given-at-start' };

function withTables(path: string) {
  return { ...TABLES, 'revgate.yaml': read(path) };
}

test.each([
  ['the image', withTables('deploy/docker/revgate.yaml'), {}],
  ['systemd', withTables('deploy/systemd/revgate.yaml'), {}],
  ["Compose's london", withTables('deploy/compose/london.yaml'), TOKEN],
  ["Compose's leeds", withTables('deploy/compose/leeds.yaml'), TOKEN],
  ['Kubernetes', CONFIG_MAP, TOKEN],
])('the configuration for %s passes the check', (_name, files: Record<string, string>, env) => {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);

  const result = revgate(['check', '--config', join(folder, 'revgate.yaml')], { env });

  const expected =
    /^warning: .*(not loaded here.*|this user cannot write.*|no audio is switched.*)\n/gm;
  expect([result.status, result.stderr.replace(expected, '')]).toEqual([0, '']);
  expect(result.stdout).toMatch(/^data +\/var\/lib\/revgate$/m);
  expect(parse(files['revgate.yaml']).http?.token).toBeUndefined();
});

describe('Compose', () => {
  const all = (key: string): string[] =>
    Object.values<object>(COMPOSE.services).flatMap((service) => service[key] ?? []);

  test('publishes its ports on loopback only', () => {
    const hosts = all('ports').map((port) => port.split(':')[0]);
    expect(new Set(hosts)).toEqual(new Set(['127.0.0.1']));
  });

  test('mounts only files that exist and volumes that it declares', () => {
    const sources = all('volumes').map((volume) => volume.split(':')[0]);
    const named = sources.filter((source) => !existsSync(repoPath(`deploy/${source}`)));
    expect(sources.length).toBeGreaterThan(named.length);
    expect(Object.keys(COMPOSE.volumes)).toEqual(expect.arrayContaining(named));
  });

  test('has Prometheus scrape each exchange where its metrics are open', () => {
    const [{ static_configs: nodes }] = readYaml('deploy/prometheus/prometheus.yml').scrape_configs;
    const targets = nodes.flatMap((node) => node.targets.map((target) => target.split(':')));
    expect(targets.map(([host]) => host)).toEqual(['london', 'leeds']);
    for (const [host, port] of targets) {
      const { http } = readYaml(`deploy/compose/${host}.yaml`);
      expect(http).toEqual({ listen: `0.0.0.0:${port}`, publicMetrics: true });
    }
  });
});

describe('Kubernetes', () => {
  const [{ spec }] = kubernetes('StatefulSet');

  test('leads each Service to a port that the daemon listens on, even before it is ready', () => {
    const { http, links } = parse(CONFIG_MAP['revgate.yaml']);
    const [{ ports }] = spec.template.spec.containers;
    const reached = kubernetes('Service').map(({ spec: service }) => {
      expect(service.selector).toEqual(spec.template.metadata.labels);
      expect(service.publishNotReadyAddresses).toBe(true);
      const port = ports.find(({ name }) => name === service.ports[0].targetPort);
      expect(port.protocol).toBe(service.ports[0].protocol);
      return `0.0.0.0:${port.containerPort}`;
    });
    expect(reached).toEqual([links[0].listen, http.listen]);
  });
});

test.skipIf(!hasCommand('systemd-analyze'))('systemd finds nothing wrong with the unit', () => {
  const unit = join(scratchFolder(), 'revgate.service');
  // It insists that the command exists.
  writeFileSync(unit, read('deploy/systemd/revgate.service').replace(/=revgate /g, `="${MAIN}" `));

  const { status, stderr } = spawnSync('systemd-analyze', ['verify', unit], { encoding: 'utf8' });

  expect(stderr).not.toContain('revgate');
  expect(status).toBe(0);
});

test('every alert is tested firing, and has a row in the manual', () => {
  const names = ALERTS.map(({ alert }) => alert);
  const fired = readYaml('test/deploy/alerts.test.yml')
    .tests.flatMap((each) => each.alert_rule_test)
    .filter((check) => check.exp_alerts.length > 0);
  expect(fired.map((check) => check.alertname)).toEqual(names);
  expect(read('docs/monitoring.md').match(/(?<=^\| `)Revgate\w+/gm)).toEqual(names);
});
