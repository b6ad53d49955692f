import { hashText } from '../../../../src/model/hash';
import { encodeKey } from '../../../../src/model/keys';
import type { RawMessage } from '../client';

/*
 * What a repartition topic holds. The client's cost is for each record, so one record has many messages. Its first byte
 * tells its kind, and numbers are big-endian.
 *
 * - 1, messages: the input partition that they are from (int32). Then each message: its offset and timestamp (float64),
 *   and its key, value and headers, each as a length (int32, or -1 for none) and bytes. The headers are JSON, with
 *   their values in base64.
 * - 2, watermarks: JSON with a list of `WatermarkReport`, whose times are text, since they may be infinite.
 */

const MESSAGES = 1;
const WATERMARKS = 2;
const PREFIX_BYTES = 5;
const FIXED_BYTES = 2 * 8 + 3 * 4;

/** How far one `eventTime` has seen the time of an input partition come. */
export interface WatermarkReport {
  readonly stage: string;
  readonly partition: number;
  /** Of the last message that has counted. */
  readonly offset: number;
  readonly latest: number;
  readonly watermark: number;
}

export type RepartitionRecord = { messages: RawMessage[] } | { reports: WatermarkReport[] };

/** A key's state lives in this partition, so it must never change. */
export function partitionOfKey(key: unknown, partitions: number): number {
  return hashText(encodeKey(key)) % partitions;
}

/** Builds one record from the messages of one input partition. */
export class MessagePack {
  length = PREFIX_BYTES;
  private bytes = Buffer.allocUnsafe(1024);

  constructor(from: number) {
    this.bytes[0] = MESSAGES;
    this.bytes.writeInt32BE(from, 1);
  }

  get value(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  add({ offset, timestamp, key, value, headers }: RawMessage): void {
    const packedHeaders = headers ? packHeaders(headers) : null;
    this.reserve(FIXED_BYTES + (key?.length ?? 0) + (value?.length ?? 0) + (packedHeaders?.length ?? 0));
    this.length = this.bytes.writeDoubleBE(offset, this.length);
    this.length = this.bytes.writeDoubleBE(timestamp ?? 0, this.length);
    this.addPart(key);
    this.addPart(value);
    this.addPart(packedHeaders);
  }

  private addPart(part: Buffer | null | undefined): void {
    this.length = this.bytes.writeInt32BE(part ? part.length : -1, this.length);
    if (!part) return;
    this.bytes.set(part, this.length);
    this.length += part.length;
  }

  private reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(2 * this.bytes.length, this.length + more));
    larger.set(this.value);
    this.bytes = larger;
  }
}

export function packReports(reports: readonly WatermarkReport[]): Buffer {
  const asText = reports.map((each) => ({
    ...each,
    latest: `${each.latest}`,
    watermark: `${each.watermark}`,
  }));
  return Buffer.concat([Buffer.of(WATERMARKS), Buffer.from(JSON.stringify(asText))]);
}

/** The messages are as they were in `inputTopic`. It gives `undefined` for a record that no job has written. */
export function unpack(bytes: Buffer | null, inputTopic: string): RepartitionRecord | undefined {
  if (bytes?.[0] === MESSAGES) return { messages: unpackMessages(bytes, inputTopic) };
  if (bytes?.[0] !== WATERMARKS) return undefined;
  const asText = JSON.parse(bytes.toString('utf8', 1)) as WatermarkReport[];
  return { reports: asText.map((each) => ({ ...each, latest: +each.latest, watermark: +each.watermark })) };
}

function unpackMessages(bytes: Buffer, topic: string): RawMessage[] {
  const partition = bytes.readInt32BE(1);
  const messages: RawMessage[] = [];
  let at = PREFIX_BYTES;
  function nextPart(): Buffer | null {
    const length = bytes.readInt32BE(at);
    at += 4;
    if (length < 0) return null;
    // A copy, since a part that the pipeline keeps would otherwise keep the whole record.
    const part = Buffer.allocUnsafe(length);
    at += bytes.copy(part, 0, at, at + length);
    return part;
  }
  while (at < bytes.length) {
    const offset = bytes.readDoubleBE(at);
    const timestamp = bytes.readDoubleBE(at + 8);
    at += 16;
    const key = nextPart();
    const value = nextPart();
    const packedHeaders = nextPart();
    const headers = packedHeaders ? unpackHeaders(packedHeaders) : undefined;
    messages.push({ topic, partition, offset, timestamp, key, value, size: value?.length ?? 0, headers });
  }
  return messages;
}

function packHeaders(headers: Record<string, Buffer>[]): Buffer {
  const pairs = headers.flatMap((header) => Object.entries(header));
  return Buffer.from(JSON.stringify(pairs.map(([name, value]) => [name, value?.toString('base64') ?? null])));
}

function unpackHeaders(bytes: Buffer): Record<string, Buffer>[] {
  const pairs = JSON.parse(bytes.toString()) as [string, string | null][];
  return pairs.map(([name, value]) => ({ [name]: (value === null ? null : Buffer.from(value, 'base64'))! }));
}
