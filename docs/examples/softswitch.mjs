// Plays the softswitch of an exchange in `access.mode: api`.
//
//   node softswitch.mjs URL                  answers every call, and accepts its charges
//   node softswitch.mjs URL CALLING CALLED   places one reverse-charged call, and hangs up
//
// REVGATE_HTTP_TOKEN holds the token, if there is one.
import { randomUUID } from 'node:crypto';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

const [url, calling, called] = process.argv.slice(2);
const token = process.env.REVGATE_HTTP_TOKEN;
const authorization = token ? { authorization: `Bearer ${token}` } : {};

async function post(path, body = {}, headers = {}) {
  const response = await fetch(new URL(path, url), {
    method: 'POST',
    headers: { ...authorization, 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  });
  const reply = await response.json();
  if (!response.ok) console.error(`${path}: ${response.status} ${reply.message}`);
  return reply;
}

function shown(event) {
  console.log(JSON.stringify(event));
  return event;
}

/** Yields each event once, over as many connections as it takes. */
async function* events() {
  let lastId = '';
  for (;;) {
    try {
      const headers = { ...authorization, 'last-event-id': lastId };
      const response = await fetch(new URL('/v1/events', url), { headers });
      if (!response.ok) throw new Error((await response.json()).message);
      if (lastId === '') yield shown({ type: 'listening' });
      let id = lastId;
      for await (const line of createInterface({ input: Readable.fromWeb(response.body) })) {
        if (line.startsWith('id: ')) id = line.slice(4);
        else if (line.startsWith('data: ')) yield shown(JSON.parse(line.slice(6)));
        else if (line === '') lastId = id;
      }
    } catch (error) {
      console.error(`events: ${error.message}`);
    }
    await sleep(1000);
  }
}

async function answerCalls() {
  const ringing = new Set();
  for await (const { type, callId } of events()) {
    const call = `/v1/calls/${callId}`;
    if (type === 'call.incoming') {
      ringing.add(callId);
      await post(`${call}/alert`);
    } else if (type === 'rev.requested') {
      await post(`${call}/rev/decision`, { accept: true });
    } else if (type === 'call.alerting' && ringing.delete(callId)) {
      // Only now: a request that came with the call has to be accepted before the answer.
      await post(`${call}/answer`);
    } else if (type === 'call.released') {
      ringing.delete(callId);
    }
  }
}

async function placeCall() {
  let id;
  for await (const { type, callId } of events()) {
    if (type === 'listening') {
      const key = { 'idempotency-key': randomUUID() };
      ({ id } = await post('/v1/calls', { calling, called, rev: true }, key));
      if (!id) process.exit(1);
    } else if (type === 'call.answered' && callId === id) {
      await sleep(1000);
      await post(`/v1/calls/${id}/release`);
    } else if (type === 'call.released' && callId === id) {
      process.exit(0);
    }
  }
}

await (called ? placeCall() : answerCalls());
