import { Counter, Gauge, type Registry } from 'prom-client';
import type { CallRecord } from '../charging/record.js';
import type { Exchange } from '../exchange/exchange.js';
import type { ExchangeMonitor } from '../exchange/monitor.js';
import { CONDITIONS } from '../isup/circuit-states.js';
import type { Logger } from '../log/logger.js';
import { tally } from './tally.js';

function recordMetrics(registry: Registry): (record: CallRecord) => void {
  const calls = tally(registry, 'revgate_calls_total', 'Calls that have ended', 'role', 'outcome');
  const releases = tally(registry, 'revgate_call_releases_total', 'Ended calls by cause', 'cause');
  const flags = tally(registry, 'revgate_record_flags_total', 'Flags on records', 'flag');
  const billed = tally(
    registry,
    'revgate_billed_seconds_total',
    'Seconds of ended calls that this node bills',
    'payer',
  );
  return (record) => {
    calls(record.role, record.answeredAt === null ? 'unanswered' : 'answered');
    releases(record.cause ?? 'none');
    for (const flag of record.flags) flags(flag);
    for (const part of record.missing) flags(`missing-${part}`);
    for (const { payer, billedBy, fromMs, toMs } of record.charges) {
      if (billedBy === record.side) billed(payer, undefined, (toMs - fromMs) / 1000);
    }
  };
}

export function exchangeMonitor(registry: Registry, log: Logger): ExchangeMonitor {
  const registers = [registry];
  const messages = tally(
    registry,
    'revgate_isup_messages_total',
    'ISUP messages',
    'direction',
    'type',
  );
  const incidents = new Counter({
    name: 'revgate_isup_incidents_total',
    help: 'Messages that were malformed, unexpected or unrecognised, and other ISUP incidents',
    labelNames: ['kind'],
    registers,
  });
  const expiries = tally(
    registry,
    'revgate_isup_timer_expiries_total',
    'ISUP timers run out',
    'timer',
  );
  const refused = tally(
    registry,
    'revgate_calls_refused_total',
    'Calls turned away before they began',
    'cause',
  );
  return {
    message: (flow, { type }) => messages(flow, type),
    incident(kind, pointCode, cic, detail) {
      incidents.inc({ kind });
      const level = kind === 'unacknowledged' || kind === 'send-overflow' ? 'error' : 'warn';
      log[level]({ pointCode, cic, detail }, `ISUP incident: ${kind}`);
    },
    expired: (timer) => expiries(timer),
    refused: (cause) => refused(cause),
    closed: recordMetrics(registry),
  };
}

export function exchangeGauges(registry: Registry, exchange: Exchange): void {
  const registers = [registry];
  new Gauge({
    name: 'revgate_calls_live',
    help: 'Calls in progress',
    registers,
    collect() {
      this.set(exchange.calls.size);
    },
  });
  new Gauge({
    name: 'revgate_circuits',
    help: 'Circuits by trunk and condition',
    labelNames: ['trunk', 'state'],
    registers,
    collect() {
      for (const [trunk, { circuits }] of exchange.trunks) {
        const counts = { idle: 0, busy: 0, resetting: 0, blocked: 0 };
        for (const circuit of circuits) counts[circuit.condition]++;
        for (const state of CONDITIONS) this.set({ trunk, state }, counts[state]);
      }
    },
  });
}
