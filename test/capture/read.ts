import { CaptureParser } from '../../src/capture/file/parser.js';
import { Dissector } from '../../src/capture/layers/dissector.js';
import { Tally } from '../../src/capture/tally.js';
import { T0, type Msu } from './build.js';

/** Reads a capture that is handed in `step` octets at a time. */
export function read(capture: Buffer, step = capture.length) {
  const tally = new Tally();
  const messages: Msu[] = [];
  const times: number[] = [];
  const dissector = new Dissector(tally, ({ opc, dpc, data, start, end }, utcMs) => {
    messages.push({ opc, dpc, data: Buffer.from(data.subarray(start, end)) });
    times.push(utcMs - T0);
  });
  const parser = new CaptureParser('test', (linkType, frame) => dissector.packet(linkType, frame));
  for (let at = 0; at < capture.length; at += step) parser.push(capture.subarray(at, at + step));
  const whole = parser.end();
  dissector.end();
  return { messages, times, whole, passedOver: Object.fromEntries(tally.passedOver) };
}
