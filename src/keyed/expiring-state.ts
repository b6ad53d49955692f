import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { TimeKind } from '../model/window';
import type { KeyedTimer } from '../runtime/keyed-timers';
import type { Context } from '../runtime/operator';
import type { Task } from '../runtime/timers';
import type { Table } from '../state/state';
import { LAST } from './ranks';

/** A key's value. It lasts through `deadline`, in the watermark's time or the steady clock's. */
export class Entry<Value> implements Task {
  slot = -1;
  kind: TimeKind = 'event';
  deadline = Infinity;
  /** For an owner that has timers by key too: one of them, to have at hand. It is not saved. */
  timer: KeyedTimer | undefined = undefined;

  constructor(
    private readonly owner: ExpiringState<Value>,
    readonly id: KeyId,
    readonly key: unknown,
    public value: Value,
    readonly serial: number,
  ) {}

  /** Whatever else happens at the deadline still finds the value. */
  get order(): number {
    return LAST + this.serial;
  }

  run(time: number): void {
    this.owner.onDue(this, time);
  }
}

/** A value of plain data for each key, saved with the operator, and freed at its deadline. `id` is `keyId(key)`. */
export class ExpiringState<Value> {
  private readonly entries = new Map<KeyId, Entry<Value>>();
  private readonly table: Table<Entry<Value>> | undefined;
  private serial = 0;

  constructor(
    private readonly context: Context,
    name: string,
    private readonly onExpiry?: (entry: Entry<Value>) => void,
  ) {
    this.table = context.state?.table(name, {
      size: () => this.entries.size,
      items: () => this.entries.values(),
      idOf: ({ serial }) => serial,
      toRow: ({ key, value, kind, deadline, serial }: Entry<Value>) => ({
        key,
        value,
        kind,
        deadline,
        serial,
      }),
      restore: ({ key, value, kind, deadline, serial }) => {
        this.serial = Math.max(this.serial, serial);
        this.keep(this.insert(new Entry(this, keyId(key), key, value, serial)), kind, deadline);
      },
    });
  }

  get(id: KeyId): Entry<Value> | undefined {
    return this.entries.get(id);
  }

  /** For a key that has no entry. `keep` must follow. */
  add(id: KeyId, key: unknown, value: Value): Entry<Value> {
    return this.insert(new Entry(this, id, key, value, ++this.serial));
  }

  /** Call it after each change of the entry's value, too. */
  keep(entry: Entry<Value>, kind: TimeKind, deadline: number): void {
    // A deadline mostly moves on, at each element. Its task stays behind, and catches up when it comes due.
    const movesOn = kind === entry.kind && deadline >= entry.deadline;
    if (movesOn && (entry.slot >= 0 || deadline === Infinity)) entry.deadline = deadline;
    else this.schedule(entry, kind, deadline);
    this.table?.changed(entry);
  }

  delete(entry: Entry<Value>): void {
    this.context.timers[entry.kind].delete(entry);
    this.entries.delete(entry.id);
    this.table?.removed(entry);
  }

  onDue(entry: Entry<Value>, time: number): void {
    if (time < entry.deadline) return this.context.timers[entry.kind].set(entry, entry.deadline);
    this.delete(entry);
    this.onExpiry?.(entry);
  }

  private schedule(entry: Entry<Value>, kind: TimeKind, deadline: number): void {
    const { timers } = this.context;
    if (kind !== entry.kind) timers[entry.kind].delete(entry);
    if (deadline < Infinity) timers[kind].set(entry, deadline);
    entry.kind = kind;
    entry.deadline = deadline;
  }

  private insert(entry: Entry<Value>): Entry<Value> {
    checkRoomForKey(this.entries.size);
    this.entries.set(entry.id, entry);
    return entry;
  }
}
