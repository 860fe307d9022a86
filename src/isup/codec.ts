import { DecodeError } from '../errors.js';
import { MESSAGES, OPTIONAL_ONLY, type Format, type MessageType } from './formats.js';
import { valueOf, type Message, type Parameter } from './message.js';
import { parameterName } from './parameters.js';

const CIC_OCTETS = 2;
const END_OF_OPTIONAL_PART = 0;

type Layout = Format | 'embedded' | 'opaque';

const BY_CODE: ({ type: MessageType; layout: Layout } | undefined)[] = [];
for (const [type, [code, layout]] of Object.entries(MESSAGES)) {
  BY_CODE[code] = { type: type as MessageType, layout };
}

/** The circuit identification code; its four spare bits are ignored (Q.763 1.2). */
export function decodeCic(data: Buffer): number {
  if (data.length <= CIC_OCTETS) throw new DecodeError('an ISUP message ends before its type');
  return data.readUInt16LE(0) & 0xfff;
}

/** Reads the message that follows the CIC. Values share `data`; trailing octets are ignored. */
export function decodeMessage(data: Buffer): Message {
  return decodeAt(data, CIC_OCTETS);
}

function decodeAt(data: Buffer, start: number): Message {
  const code = data[start];
  if (code === undefined) throw new DecodeError('an ISUP message ends before its type');
  const { type, layout } = BY_CODE[code] ?? { type: 'unknown', layout: 'opaque' };
  if (layout === 'opaque') return { type, parameters: [], octets: data.subarray(start) };
  if (layout !== 'embedded') return { type, parameters: decodeParts(data, start + 1, layout) };
  if (start !== CIC_OCTETS) throw new DecodeError('a PAM carries another PAM');
  return { type, parameters: [], embedded: decodeAt(data, start + 1) };
}

/** A message newer than this codec has only an optional part (Q.764 2.9.5.1), if it is sound. */
export function unknownMessageParameters(octets: Buffer): readonly Parameter[] {
  try {
    return decodeParts(octets, 1, OPTIONAL_ONLY);
  } catch {
    return [];
  }
}

function slice(data: Buffer, code: number, start: number, length: number | undefined): Parameter {
  if (length === undefined || start + length > data.length) {
    throw new DecodeError(`${parameterName(code) ?? `parameter ${code}`} runs past the message`);
  }
  return { code, value: data.subarray(start, start + length) };
}

function decodeParts(data: Buffer, start: number, format: Format): Parameter[] {
  const parameters: Parameter[] = [];
  let offset = start;
  for (const [code, length] of format.fixed) {
    parameters.push(slice(data, code, offset, length));
    offset += length;
  }
  for (const code of format.variable) {
    const pointer = data[offset];
    if (!pointer) throw new DecodeError(`${parameterName(code)} has no pointer`);
    parameters.push(slice(data, code, offset + pointer + 1, data[offset + pointer]));
    offset++;
  }
  // Some switches leave out the pointer to an empty optional part, or the octet that ends it.
  const pointer = format.optional ? data[offset] : undefined;
  if (!pointer) return parameters;
  offset += pointer;
  if (offset > data.length) throw new DecodeError('the optional part starts past the message');
  for (let code = data[offset]; code; code = data[offset]) {
    const optional = slice(data, code, offset + 2, data[offset + 1]);
    parameters.push(optional);
    offset += 2 + optional.value.length;
  }
  return parameters;
}

export function encodeMessage(cic: number, message: Message): Buffer {
  const data = Buffer.allocUnsafe(CIC_OCTETS + maxLength(message));
  data.writeUInt16LE(cic, 0);
  return data.subarray(0, encodeAt(data, CIC_OCTETS, message));
}

/** An upper bound: the type, the optional part's pointer and end, and two octets a parameter. */
function maxLength({ parameters, embedded, octets }: Message): number {
  let length = 3 + (octets?.length ?? 0) + (embedded ? maxLength(embedded) : 0);
  for (const { value } of parameters) length += 2 + value.length;
  return length;
}

function encodeAt(data: Buffer, start: number, message: Message): number {
  if (message.octets) return append(data, start, message.octets);
  if (message.type !== 'unknown') {
    const [code, layout] = MESSAGES[message.type];
    data[start] = code;
    if (message.embedded) return encodeAt(data, start + 1, message.embedded);
    if (typeof layout !== 'string') return encodeParts(data, start + 1, message, layout);
  }
  throw new RangeError(`${message.type} has no content`);
}

function append(data: Buffer, offset: number, value: Buffer): number {
  data.set(value, offset);
  return offset + value.length;
}

/** `writeUInt8` throws where a length or a pointer outgrows its octet. */
function appendWithLength(data: Buffer, offset: number, value: Buffer): number {
  return append(data, data.writeUInt8(value.length, offset), value);
}

function encodeParts(data: Buffer, start: number, message: Message, format: Format): number {
  const optional = [...message.parameters];
  const take = (code: number): Buffer => {
    const value = valueOf(message, code);
    if (!value) throw new RangeError(`${message.type} lacks ${parameterName(code)}`);
    optional.splice(
      optional.findIndex((candidate) => candidate.code === code),
      1,
    );
    return value;
  };
  let pointer = start;
  for (const [code] of format.fixed) pointer = append(data, pointer, take(code));
  let offset = pointer + format.variable.length + (format.optional ? 1 : 0);
  for (const code of format.variable) {
    pointer = data.writeUInt8(offset - pointer, pointer);
    offset = appendWithLength(data, offset, take(code));
  }
  if (!format.optional) return offset;
  data.writeUInt8(optional.length === 0 ? 0 : offset - pointer, pointer);
  if (optional.length === 0) return offset;
  for (const { code, value } of optional) {
    data[offset] = code;
    offset = appendWithLength(data, offset + 1, value);
  }
  return data.writeUInt8(END_OF_OPTIONAL_PART, offset);
}
