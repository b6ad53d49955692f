import type { KeyId } from '../model/keys';
import type { TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import type { Table } from '../state/state';
import { deadlinesOf, isWaiting, type Deadline, type Deadlines, type Shelf } from './deadlines';
import { KeyRecord, KeyRecords } from './key-records';
import { LAST } from './ranks';

/** A key's record, with room for a value. That lasts through `deadline`, in the watermark's time or the steady clock's. */
export class Entry<Value> extends KeyRecord implements Deadline {
  /** V8 changes a field that only ever holds numbers in place. In any other, each new time or sum is an allocation. */
  private number = NaN;
  private isNumber = false;
  private other: Value | undefined = undefined;
  /** Of the value, or 0 while none is kept. */
  serial = 0;
  slot = -1;
  shelf: Shelf | undefined = undefined;
  placeOnShelf = 0;
  kind: TimeKind = 'event';
  deadline = Infinity;

  constructor(
    id: KeyId,
    key: unknown,
    private readonly owner: ExpiringState<Value>,
  ) {
    super(id, key);
  }

  get value(): Value | undefined {
    return this.isNumber ? (this.number as Value) : this.other;
  }

  set value(value: Value | undefined) {
    this.isNumber = typeof value === 'number';
    if (typeof value === 'number') this.number = value;
    this.other = typeof value === 'number' ? undefined : value;
  }

  get hasValue(): boolean {
    return this.isNumber || this.other !== undefined;
  }

  get isKept(): boolean {
    return this.serial > 0;
  }

  /** Whatever else happens at the deadline still finds the value. */
  get order(): number {
    return LAST + this.serial;
  }

  override isInUse(): boolean {
    return this.isKept || super.isInUse();
  }

  run(time: number): void {
    this.owner.onDue(this, time);
  }
}

/** For values that checkpoints once held in another form. */
export interface StoredForm<Value> {
  readonly version: number;
  upgrade(older: unknown, deadline: number): Value;
}

/** A value of plain data for each key, saved with the operator, and freed at its deadline. */
export class ExpiringState<Value> extends KeyRecords<Entry<Value>> {
  private readonly table: Table<Entry<Value>> | undefined;
  private readonly deadlines: Record<TimeKind, Deadlines>;
  private size = 0;
  private serial = 0;

  /** `onExpiry` is called when the value has gone. The entry still has its `kind` and `deadline`. */
  constructor(
    context: Context,
    name: string,
    private readonly onExpiry?: (entry: Entry<Value>, value: Value) => void,
    form?: StoredForm<Value>,
  ) {
    super((id, key) => new Entry(id, key, this));
    this.deadlines = deadlinesOf(context);
    this.table = context.state?.table(name, {
      version: form?.version,
      size: () => this.size,
      items: () => this.all().filter((entry) => entry.isKept),
      idOf: ({ serial }) => serial,
      toRow: ({ key, value, kind, deadline, serial }: Entry<Value>) => ({
        key,
        value,
        kind,
        deadline,
        serial,
      }),
      restore: ({ key, value, kind, deadline, serial }, version) => {
        const entry = this.of(key);
        this.serial = Math.max(this.serial, serial);
        this.occupy(entry, serial);
        entry.value = form && version < form.version ? form.upgrade(value, deadline) : value;
        this.keep(entry, kind, deadline);
      },
    });
  }

  /** Call it each time that the entry's value has been set or changed. */
  keep(entry: Entry<Value>, kind: TimeKind, deadline: number): void {
    if (!entry.isKept) this.occupy(entry, ++this.serial);
    if (deadline < Infinity || isWaiting(entry)) this.schedule(entry, kind, deadline);
    this.changed(entry);
  }

  /** Enough in place of `keep` for an entry that is kept already, and whose deadline stays. */
  changed(entry: Entry<Value>): void {
    this.table?.changed(entry);
  }

  delete(entry: Entry<Value>): void {
    if (!entry.isKept) return;
    this.deadlines[entry.kind].delete(entry);
    this.table?.removed(entry);
    entry.value = undefined;
    entry.serial = 0;
    this.size--;
    this.refile(entry);
  }

  onDue(entry: Entry<Value>, time: number): void {
    if (time < entry.deadline) return this.deadlines[entry.kind].putOff(entry, time);
    const value = entry.value as Value;
    this.delete(entry);
    this.onExpiry?.(entry, value);
  }

  private occupy(entry: Entry<Value>, serial: number): void {
    entry.serial = serial;
    entry.deadline = Infinity;
    this.size++;
    this.refile(entry);
  }

  private schedule(entry: Entry<Value>, kind: TimeKind, deadline: number): void {
    if (kind !== entry.kind || deadline === Infinity) this.deadlines[entry.kind].delete(entry);
    const isPutOff = isWaiting(entry) && deadline >= entry.deadline;
    if (!isPutOff && deadline < Infinity) this.deadlines[kind].set(entry, deadline);
    entry.kind = kind;
    entry.deadline = deadline;
  }
}
