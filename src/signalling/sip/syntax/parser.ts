import { uriOf } from './fields.js';
import {
  Headers,
  MAX_HEADERS,
  MAX_MESSAGE_OCTETS,
  SipError,
  SipMessage,
  type Field,
  type StartLine,
} from './message.js';

/** RFC 3261 7.3.3, and RFC 4028 for the last. */
const COMPACT = {
  c: 'content-type',
  e: 'content-encoding',
  f: 'from',
  i: 'call-id',
  k: 'supported',
  l: 'content-length',
  m: 'contact',
  s: 'subject',
  t: 'to',
  v: 'via',
  x: 'session-expires',
};

/** Spellings that need no checking, each with a name that V8 compares by its address alone. */
const NAMES = new Map<string, string>([
  ...Object.entries(COMPACT),
  ...Object.entries(COMPACT).map(([short, name]) => [short.toUpperCase(), name] as const),
  ...Object.entries({
    Via: 'via',
    From: 'from',
    To: 'to',
    'Call-ID': 'call-id',
    CSeq: 'cseq',
    Contact: 'contact',
    'Max-Forwards': 'max-forwards',
    'Content-Type': 'content-type',
    'Content-Length': 'content-length',
  }),
]);

const TOKEN = /^[\w.!%*+`'~-]+$/;
const REQUEST_LINE = /^([\w.!%*+`'~-]+) ([a-z][a-z\d+.-]*:[!#-;=?-~]+) SIP\/(\d+\.\d+)$/i;
const STATUS_LINE = /^SIP\/2\.0 ([1-6]\d\d)(?: |$)/i;
const URI = /^[a-z][a-z\d+.-]*:[^\s<>"]+$/i;
const HOPS = /^\d{1,10}$/;
/** Any control character but the tab. A bare CR that was copied on could start a header. */
const CONTROL = /[^\t -~\x80-\xff]/;
const CR = 0x0d;

/** The lines of headers up to an empty one. */
interface Head {
  readonly fields: Field[];
  /** Where the body begins; infinite if there are too many lines to find it. */
  readonly end: number;
  /** The first thing wrong. What could be read is still given, so that a request can be told. */
  readonly fault: SipError | undefined;
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end;
}

function lineAt(text: string, from: number, end: number): string {
  return text.slice(from, end > from && text.charCodeAt(end - 1) === CR ? end - 1 : end);
}

function fieldOf(line: string): Field | undefined {
  const colon = line.indexOf(':');
  if (colon < 0 || CONTROL.test(line)) return undefined;
  const written = line.slice(0, colon).trimEnd();
  const name = NAMES.get(written) ?? (TOKEN.test(written) && written.toLowerCase());
  return name ? { name, value: line.slice(colon + 1).trim() } : undefined;
}

export function parseHead(text: string, from: number): Head {
  const fields: Field[] = [];
  let fault: SipError | undefined;
  for (let start = from, count = 0; start < text.length;) {
    let end = lineEnd(text, start);
    let line = lineAt(text, start, end);
    if (line === '') return { fields, end: end + 1, fault };
    // 7.3.1: a line that begins with white space goes on with the one before.
    while (text[end + 1] === ' ' || text[end + 1] === '\t') {
      start = end + 1;
      end = lineEnd(text, start);
      line += ` ${lineAt(text, start, end).trimStart()}`;
    }
    if (++count > MAX_HEADERS) {
      return { fields, end: Infinity, fault: new SipError('Too many headers') };
    }
    const field = fieldOf(line);
    if (field) fields.push(field);
    else fault ??= new SipError('Bad header line');
    start = end + 1;
  }
  return { fields, end: text.length, fault: fault ?? new SipError('No end of headers') };
}

function startLineOf(line: string): StartLine {
  const status = STATUS_LINE.exec(line)?.[1];
  if (status) return { method: '', uri: '', status: Number(status) };
  const [, method, uri, version] = REQUEST_LINE.exec(line) ?? [];
  if (!method || !uri) throw new SipError('Bad start line');
  if (version !== '2.0') throw new SipError('Version Not Supported', 505);
  return { method, uri, status: 0 };
}

/** Undefined if no header gives it. */
export function contentLength(fields: readonly Field[]): number | undefined {
  let length: number | undefined;
  for (const { name, value } of fields) {
    if (name !== 'content-length') continue;
    const isSound = /^\d{1,10}$/.test(value) && (length ?? Number(value)) === Number(value);
    if (!isSound) throw new SipError('Bad Content-Length');
    length = Number(value);
  }
  return length;
}

/** 18.3: a datagram may be longer than its message, but not shorter. */
function bodyOf(text: string, { fields, end }: Head): string {
  const length = contentLength(fields) ?? text.length - end;
  if (end + length > MAX_MESSAGE_OCTETS) throw new SipError('Message Too Large', 513);
  if (end + length > text.length) throw new SipError('Body shorter than Content-Length');
  return text.slice(end, end + length);
}

/** Reads one message, given as `OCTETS` text. What it throws is a `SipError`. */
export function parseMessage(text: string): SipMessage {
  const firstEnd = lineEnd(text, 0);
  const head = parseHead(text, firstEnd + 1);
  try {
    const start = startLineOf(lineAt(text, 0, firstEnd));
    if (text.length > MAX_MESSAGE_OCTETS) throw new SipError('Message Too Large', 513);
    if (head.fault) throw head.fault;
    const message = new SipMessage(start, head.fields, bodyOf(text, head));
    if (!HOPS.test(message.header('max-forwards') ?? '0')) throw new SipError('Bad Max-Forwards');
    if (URI.test(uriOf(message.from)) && URI.test(uriOf(message.to))) return message;
    throw new SipError('Bad From or To');
  } catch (error) {
    if (!(error instanceof SipError) || /^(SIP\/|ACK )/i.test(text)) throw error;
    throw new SipError(error.message, error.status, new Headers(head.fields));
  }
}
