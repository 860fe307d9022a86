import type { Ladder, Parameter, Rung, Status } from '../server/model.js';
import type { AnyCall } from './api.js';
import { html, type Child } from './dom.js';

const LEGS = ['incoming', 'outgoing'] as const;

const NOTHING_HELD = {
  memory: 'No message of this call is held. With trace.file set, they outlive a restart.',
  relay: "A relayed call's messages are kept only in trace.file, which is not set.",
  trace: 'The trace holds no message of this call.',
};

function spaced(hex: string): string {
  return hex.replace(/..(?!$)/g, '$& ');
}

/** Remote operations components stand out from a message's other parameters. */
function detail(text: string): HTMLElement {
  if (/^(error #|reject #|malformed component)/.test(text)) return html('span.component.bad', text);
  return html(
    /^(invoke #|result #|reverse-charging:)/i.test(text) ? 'span.component' : 'span',
    text,
  );
}

function drawParameter({ name, hex, fields }: Parameter): HTMLElement {
  const rows = fields.flatMap((it) => [html('dt.faint', it.name), html('dd', it.value)]);
  return html(
    'li',
    html('h4', name, hex !== undefined && html('span.octets', spaced(hex))),
    rows.length > 0 && html('dl.facts', ...rows),
  );
}

function drawOpened({ at, protocol, sent, way, parameters, hex }: Rung): HTMLElement {
  const time = new Date(at).toISOString().slice(11, 23);
  return html(
    `ul.parameters.${protocol}`,
    html('li.faint', `${sent ? 'Sent to' : 'Received from'} ${way} at ${time}`),
    ...parameters.map(drawParameter),
    hex !== undefined && drawParameter({ name: 'whole message', hex, fields: [] }),
  );
}

/** A call goes from left to right: the node before this one, this one, and the next. */
function drawRung(rung: Rung, start: number, legs: readonly Rung['leg'][]): HTMLElement {
  const { leg, sent, protocol, name, details } = rung;
  const forward = sent === (leg === 'outgoing');
  const message = html(
    `span.message.${protocol}.${forward ? 'forward' : 'backward'}`,
    html('b', name),
    ...details.map(detail),
  );
  // The gateway stands half way to the circuit that it serves.
  const gateway = protocol === 'mgcp' && html('span.gateway', { title: rung.way }, 'gateway');
  const lanes = legs.map((each) =>
    html(`span.lane.${each}`, ...(each === leg ? [message, gateway] : [])),
  );
  const time = html('time', ((rung.at - start) / 1000).toFixed(3));
  return html('li', html('details', html('summary.rung', time, ...lanes), drawOpened(rung)));
}

export function drawLadder(call: AnyCall, ladder: Ladder, node: Status): Child[] {
  const { rungs, omitted, source } = ladder;
  const [first] = rungs;
  const needsTrace = call.role === 'monitor' && source === 'memory';
  if (!first) return [html('p.empty', NOTHING_HELD[needsTrace ? 'relay' : source])];
  const legs = LEGS.filter((leg) => rungs.some((rung) => rung.leg === leg));
  const [before, after] = LEGS.map((leg) => {
    const way = rungs.findLast((rung) => rung.leg === leg && rung.protocol !== 'mgcp')?.way;
    return legs.includes(leg) && html('span', { title: way }, call[leg]?.trunk ?? way);
  });
  const drawn = rungs.map((rung) => drawRung(rung, first.at, legs));
  if (omitted > 0) {
    drawn.splice(rungs.length / 2, 0, html('li.empty', `${omitted} messages left out`));
  }
  return [
    html('div.nodes', before, html('span', node.name), after),
    html('ol.ladder', ...drawn),
    html(
      'p.footnote.faint',
      source === 'trace' && 'From the trace. ',
      'Choose a message to open it.',
    ),
  ];
}
