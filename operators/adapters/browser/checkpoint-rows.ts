import { damaged } from '../../../src/state/format/checkpoint-error';
import { lengthOf } from '../../../src/state/tracked-table';
import { isPageHidden } from './page-events';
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
  /** Absent in a row from a short `save`, or from the first release. */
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

/**
 * Chromium puts a row of over 64 KiB in a file of its own, and aborts the transaction if its page goes before that is
 * written. So parts are short, at up to two bytes a character.
 */
const PART_LENGTH = 30_000;
/** In characters. */
export const LONG_SAVE = 1_000_000;

function newRevision(): string {
  return Date.now() + randomId();
}

export function wholeText(name: string, text: string): Change {
  if (text.length > PART_LENGTH) return wholePieces(name, [text]);
  return { head: { revision: newRevision(), name, snapshot: text }, parts: [], replacesParts: true };
}

/** Each append writes the head again, so that holds none of the text. */
export function wholePieces(name: string, pieces: readonly string[]): Change {
  return { ...appended(wholeText(name, '').head, pieces), replacesParts: true };
}

export function appended(head: Head, pieces: readonly string[]): Change {
  const { series, count } = head.parts ?? { series: head.revision, count: 0 };
  const parts = cutIntoParts(pieces).map((text, i): StoredPart => ({
    revision: [head.name, series, count + i],
    text,
  }));
  return {
    head: { ...head, revision: newRevision(), parts: { series, count: count + parts.length } },
    parts,
    replacesParts: false,
  };
}

function cutIntoParts(pieces: readonly string[]): readonly string[] {
  // Long rows are faster, and those that the quota refuses leave no waste on the disk.
  if (lengthOf(pieces) > LONG_SAVE && !isPageHidden()) return pieces;
  const texts = [];
  let rest = '';
  for (const piece of pieces) {
    rest += piece;
    while (rest.length > PART_LENGTH) {
      texts.push(rest.slice(0, PART_LENGTH));
      rest = rest.slice(PART_LENGTH);
    }
  }
  return [...texts, rest];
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
