import { isUtf8 } from 'node:buffer';
import type { DeadLetter } from '../../../src/runner/dead-letters';
import type { KafkaMessage, KafkaRecord, RawMessage } from './client';

/** An error's message may quote the whole of a large value. */
const LONGEST_REASON = 1000;
const SHORTENED_BYTES = 1000;

export function fromJson({ value }: KafkaMessage): unknown {
  return JSON.parse(`${value}`);
}

export function toJson(result: unknown): KafkaRecord {
  const key = (result as { key?: unknown } | undefined)?.key;
  return {
    key: typeof key === 'string' ? key : (stringify(key) ?? null),
    value: stringify(result) ?? 'null',
  };
}

function stringify(value: unknown): string | undefined {
  return JSON.stringify(value, (_, part: unknown) => {
    if (part instanceof Map || part instanceof Set) return [...part];
    return typeof part === 'bigint' ? `${part}` : part;
  });
}

/** A message in the shape that the client's `eachBatch` gives. */
export function toMessage({ key, value, offset, timestamp, size, leaderEpoch, headers }: RawMessage) {
  return {
    key,
    value,
    timestamp: timestamp ? `${timestamp}` : '',
    attributes: 0,
    offset: `${offset}`,
    size,
    leaderEpoch,
    headers: headers && headersByName(headers),
  };
}

function headersByName(headers: Record<string, Buffer>[]): KafkaMessage['headers'] {
  const byName = new Map<string, Buffer | Buffer[]>();
  for (const [name, value] of headers.flatMap((header) => Object.entries(header))) {
    const earlier = byName.get(name);
    if (Array.isArray(earlier)) earlier.push(value);
    else byName.set(name, earlier ? [earlier, value] : value);
  }
  return Object.fromEntries(byName);
}

export function placeOf({ topic, partition, offset }: RawMessage): string {
  return `${topic}, partition ${partition}, offset ${offset}`;
}

/** A record for `invalidTopic`. */
export function invalidRecord(
  { key, value, headers }: KafkaRecord,
  source: string,
  reason: string,
): KafkaRecord {
  return {
    key,
    value,
    headers: { ...headers, 'invalid-source': source, 'invalid-reason': reason.slice(0, LONGEST_REASON) },
  };
}

/** A message's value as plain data, with no byte lost. */
export function readable(value: Buffer | null): string | { base64: string } | null {
  if (!value) return null;
  return isUtf8(value) ? value.toString() : { base64: value.toString('base64') };
}

export function deadLetterRecord(letter: DeadLetter): KafkaRecord {
  return toJson({ ...letter, error: letter.error.slice(0, LONGEST_REASON) });
}

/** About how many bytes a record takes. */
export function sizeOf({ key, value, headers }: KafkaRecord): number {
  let size = (key?.length ?? 0) + (value?.length ?? 0);
  for (const name in headers)
    for (const part of [headers[name]].flat()) size += name.length + (part?.length ?? 0);
  return size;
}

export function largestIn(records: KafkaRecord[]): number {
  return records.reduce((most, record) => Math.max(most, sizeOf(record)), 0);
}

/** Records for `invalidTopic` or `deadLetters` with the largest ones cut short, or `undefined` if none is large. */
export function withLargestShortened(records: KafkaRecord[], areLetters: boolean): KafkaRecord[] | undefined {
  const largest = largestIn(records);
  if (largest <= 4 * SHORTENED_BYTES) return undefined;
  const shortened = areLetters ? shortenedLetter : shortenedMessage;
  return records.map((record) => (sizeOf(record) > 0.9 * largest ? shortened(record) : record));
}

function shortenedLetter(record: KafkaRecord): KafkaRecord {
  const letter = JSON.parse(`${record.value}`) as DeadLetter;
  const text = typeof letter.value === 'string' ? letter.value : JSON.stringify(letter.value);
  return toJson({ ...letter, value: text.slice(0, SHORTENED_BYTES / 4), shortened: true });
}

function shortenedMessage(record: KafkaRecord): KafkaRecord {
  const start = (part: KafkaRecord['key']) => (part ? Buffer.from(part).subarray(0, SHORTENED_BYTES) : null);
  const { 'invalid-source': source, 'invalid-reason': reason } = record.headers!;
  return {
    key: start(record.key),
    value: start(record.value),
    headers: { 'invalid-source': source, 'invalid-reason': reason, 'invalid-shortened': 'true' },
  };
}
