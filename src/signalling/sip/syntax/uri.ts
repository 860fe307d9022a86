import { parameterOf } from './fields.js';

export const DEFAULT_PORT = 5060;

const SIP_URI = /^sips?:(?:([^@\s]*)@)?(\[[\da-f:.]+\]|[^\s:;?@[\]]+)(?::(\d{1,5}))?(?=$|[;?])/i;
const VISUAL_SEPARATORS = /[-.()]/g;
const NUMBER = /^\+?\d+$/;
/** RFC 4694 4 allows hex digits. In ISUP an F would end the number. */
const ROUTING_NUMBER = /^\+?[\dA-E]+$/;

export function hasKnownScheme(uri: string): boolean {
  return /^(sip|tel):/i.test(uri);
}

/** Where a SIP URI leads (RFC 3261 19.1.1). An IPv6 host loses its brackets. */
export function addressOf(uri: string): { host: string; port: number } | undefined {
  const match = SIP_URI.exec(uri);
  const port = Number(match?.[3] ?? DEFAULT_PORT);
  if (!match?.[2] || port === 0 || port > 0xffff) return undefined;
  return { host: match[2].replace(/^\[|\]$/g, '').toLowerCase(), port };
}

/** Some phones leave UTF-8 raw in a URI, which a request line must not have (RFC 3261 25.1). */
export function withHighOctetsEscaped(uri: string): string {
  return uri.replace(
    /[\x80-\xff]/g,
    (octet) => `%${octet.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

export function unescaped(text: string): string {
  if (!text.includes('%')) return text;
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}

/** The telephone-subscriber of RFC 3966, with its parameters: a tel URI, or a SIP URI's user. */
function subscriberOf(uri: string): string {
  return unescaped(/^tel:/i.test(uri) ? uri.slice(4) : (SIP_URI.exec(uri)?.[1] ?? ''));
}

function digitsOf(text: string | undefined, form = NUMBER): string | undefined {
  const digits = text?.replace(VISUAL_SEPARATORS, '');
  return digits !== undefined && form.test(digits) ? digits : undefined;
}

/** The digits that a URI names, after a plus if they are global. Undefined if it names none. */
export function numberOf(uri: string): string | undefined {
  const subscriber = subscriberOf(uri);
  const end = subscriber.indexOf(';');
  if (end < 0) return digitsOf(subscriber);
  const digits = digitsOf(subscriber.slice(0, end));
  const context = digitsOf(parameterOf(subscriber, 'phone-context'));
  // RFC 3966 5.1.5: a context is no prefix as a rule, but a country code alone is what it seems.
  return digits && /^[1-9]/.test(digits) && context && /^\+\d{1,3}$/.test(context)
    ? context + digits
    : digits;
}

/** The routing number of a ported number (RFC 4694). */
export function routingNumberOf(uri: string): string | undefined {
  if (!uri.includes('rn=')) return undefined;
  return digitsOf(parameterOf(subscriberOf(uri), 'rn')?.toUpperCase(), ROUTING_NUMBER);
}
