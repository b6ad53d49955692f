import { ChurnMap } from '../collections/churn-map';
import type { KeyId } from '../model/keys';
import type { Revision } from '../model/lineage';
import type { TimeWindow } from '../model/window';

/** Which result something stands for. */
export type ResultName = Pick<Revision, 'id' | 'window' | 'source' | 'sender'>;

export interface OpenResult<Self> {
  /** Only while it can be replaced. */
  name: ResultName | undefined;
  /** The others of the same key whose windows end at the same time. */
  previous: Self | undefined;
  next: Self | undefined;
}

/** A name as fields of a checkpoint's row. */
export interface SavedName {
  readonly keyIds?: KeyId[];
  readonly result?: [start: number, end: number, source: string];
}

export function saveName(name: ResultName | undefined): SavedName {
  return { keyIds: name && [name.id], result: name && [name.window.start, name.window.end, name.source] };
}

export function restoreName({ keyIds, result }: SavedName): ResultName | undefined {
  if (!result) return undefined;
  const [start, end, source] = result;
  return { id: keyIds![0], window: { start, end }, source, sender: undefined };
}

const NONE: readonly never[] = /* @__PURE__ */ Object.freeze([]);

/** The results that can still be replaced, by their names. The parts of one result share a name. */
export class OpenResults<Item extends OpenResult<Item>> {
  /** By the end of the window first, since many keys share that and their results come in a row. */
  private readonly byEnd = new ChurnMap<number, ChurnMap<KeyId, Item>>();

  add(item: Item, name: ResultName): void {
    let byKey = this.byEnd.get(name.window.end);
    if (!byKey) this.byEnd.set(name.window.end, (byKey = new ChurnMap()));
    item.name = name;
    item.next = byKey.get(name.id);
    if (item.next) item.next.previous = item;
    byKey.set(name.id, item);
  }

  delete(item: Item): void {
    const { name, previous, next } = item;
    if (!name) return;
    item.name = item.previous = item.next = undefined;
    if (next) next.previous = previous;
    if (previous) previous.next = next;
    else if (next) this.byEnd.get(name.window.end)!.set(name.id, next);
    else this.forget(name);
  }

  /** The one that the revision is a new version of, if it replaces nothing else. That is the usual case. */
  correctedBy({ id, window, source, sender, earlier, replaces }: Revision): Item | undefined {
    const item = earlier === 'replaced' && !replaces.length ? this.byEnd.get(window.end)?.get(id) : undefined;
    if (!item || item.next) return undefined;
    const name = item.name!;
    const isSame = name.source === source && name.window.start === window.start;
    return isSame && isFrom(item, sender) ? item : undefined;
  }

  /** Those that go for this revision. */
  replacedBy(revision: Revision): readonly Item[] {
    const own = revision.earlier === 'replaced' ? this.find(revision, revision.window) : NONE;
    const { replaces } = revision;
    return replaces.length ? [...own, ...replaces.flatMap((window) => this.find(revision, window))] : own;
  }

  /** Those that it tells are final. */
  settledBy(revision: Revision): readonly Item[] {
    const found = revision.earlier === 'settled' ? this.find(revision, revision.window) : NONE;
    return found.length ? found.filter((item) => isFrom(item, revision.sender)) : NONE;
  }

  /** Another sender's stand in only if this one has none, as when it has been subscribed to anew. */
  find({ id, source, sender }: Omit<ResultName, 'window'>, { start, end }: TimeWindow): readonly Item[] {
    const first = this.byEnd.get(end)?.get(id);
    if (!first) return NONE;
    const found: Item[] = [];
    for (let item: Item | undefined = first; item; item = item.next) {
      if (item.name!.window.start === start && item.name!.source === source) found.push(item);
    }
    const own = found.length > 1 ? found.filter((item) => isFrom(item, sender)) : found;
    return own.length ? own : found;
  }

  private forget({ id, window }: ResultName): void {
    const byKey = this.byEnd.get(window.end)!;
    byKey.delete(id);
    if (!byKey.size) this.byEnd.delete(window.end);
  }
}

/** A restored result may be anyone's. */
function isFrom({ name }: OpenResult<unknown>, sender: object | undefined): boolean {
  return !name!.sender || name!.sender === sender;
}
