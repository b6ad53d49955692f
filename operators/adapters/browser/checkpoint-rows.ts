import { damaged } from '../../../src/state/format/checkpoint-error';
import { randomId } from './random-id';

/**
 * A checkpoint is its head's `snapshot`, followed by the text of its parts.
 *
 * A save deletes the head that it knows and adds a new one. Names are unique, so the add fails if another
 * writer's head is there. That needs no read, for which a page that is going has no time.
 */
export interface Head {
  /** New with each save. It begins with the time. */
  readonly revision: string;
  readonly name: string;
  readonly snapshot: string;
  /** Absent in a row from `save`, or from the first release. */
  readonly parts?: { readonly series: string; readonly count: number };
}

/** It has no `name`, which keeps it out of the index of heads. Each whole save begins a new series. */
interface StoredPart {
  readonly revision: [name: string, series: string, index: number];
  readonly text: string;
}

/** The rows of one save. */
export interface Change {
  readonly head: Head;
  readonly parts: readonly StoredPart[];
  readonly replacesParts: boolean;
}

/** What one transaction found. */
export interface Found {
  head?: Head;
  parts: StoredPart[];
}

/** Small pieces are joined up to this length, as each row has a cost. */
const PART_LENGTH = 2 ** 20;

function newRevision(): string {
  return Date.now() + randomId();
}

export function wholeText(name: string, text: string): Change {
  return { head: { revision: newRevision(), name, snapshot: text }, parts: [], replacesParts: true };
}

/** Each append writes the head again, so that holds none of the text. */
export function wholePieces(name: string, pieces: readonly string[]): Change {
  return { ...appended(wholeText(name, '').head, pieces), replacesParts: true };
}

export function appended(head: Head, pieces: readonly string[]): Change {
  const { series, count } = head.parts ?? { series: head.revision, count: 0 };
  const parts = joinSmall(pieces).map((text, i): StoredPart => ({
    revision: [head.name, series, count + i],
    text,
  }));
  return {
    head: { ...head, revision: newRevision(), parts: { series, count: count + parts.length } },
    parts,
    replacesParts: false,
  };
}

function joinSmall(pieces: readonly string[]): string[] {
  const texts = [''];
  for (const piece of pieces) {
    const last = texts.length - 1;
    if (texts[last].length + piece.length <= PART_LENGTH) texts[last] += piece;
    else texts.push(piece);
  }
  return texts.filter((text) => text !== '');
}

/** Gives a request that counts whether the `known` head was still there. It may be run twice. */
export function writeRows(table: IDBObjectStore, known: string, change: Change): IDBRequest<number> {
  const { head, parts, replacesParts } = change;
  const knownCount = table.count(known);
  table.delete(known);
  table.delete(head.revision);
  if (replacesParts) table.delete(keysUnder([head.name]));
  // After `commit`, Firefox aborts only if the last request fails. So each part first takes the head's name, and
  // gives it up by being written: if one is not, the name is still taken, and the head fails too.
  for (const part of parts) {
    table.put({ revision: part.revision, name: head.name });
    table.put(part);
  }
  table.add(head);
  // Left to commit by itself, a transaction dies with its page.
  table.transaction.commit();
  return knownCount;
}

export function findHead(table: IDBObjectStore, name: string): IDBRequest<Head | undefined> {
  return table.index('name').get(name);
}

/** Those whose names begin with `prefix`. */
export function findHeads(table: IDBObjectStore, prefix: string): IDBRequest<Head[]> {
  return table.index('name').getAll(IDBKeyRange.bound(prefix, `${prefix}\uffff`));
}

/** The result is filled in by the time that the transaction is complete. */
export function findRows(table: IDBObjectStore, name: string): Found {
  const found: Found = { parts: [] };
  const headRequest = findHead(table, name);
  headRequest.onsuccess = () => {
    found.head = headRequest.result;
    if (!found.head?.parts) return;
    const partsRequest = table.getAll(keysUnder([name, found.head.parts.series]));
    partsRequest.onsuccess = () => (found.parts = partsRequest.result);
  };
  return found;
}

export function piecesOf({ head, parts }: Found): string[] | undefined {
  if (!head) return undefined;
  if (parts.length === (head.parts?.count ?? 0)) return [head.snapshot, ...parts.map(({ text }) => text)];
  // An append cannot look before it writes, so one that followed `clear` leaves an end with no beginning.
  const isEndAlone = parts.length > 0 && parts[0].revision[2] + parts.length === head.parts?.count;
  if (isEndAlone) return undefined;
  throw damaged('is damaged: rows of it are missing from IndexedDB');
}

export function deleteRows(table: IDBObjectStore, { name, revision }: Head): void {
  table.delete(keysUnder([name]));
  table.delete(revision);
}

/** An array sorts after every string and number. */
function keysUnder(prefix: string[]): IDBKeyRange {
  return IDBKeyRange.bound(prefix, [...prefix, []]);
}
