import type { KeyId } from '../model/keys';
import type { TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import type { TimerTask } from '../core/timers';
import type { Table } from '../state/state';
import { KeyRecord, KeyRecords } from './key-records';
import { LAST } from './ranks';

/** A key's record, with room for a value. That lasts through `deadline`, in the watermark's time or the steady clock's. */
export class ValueRecord<Value> extends KeyRecord implements TimerTask {
  /** V8 changes a field that only ever holds numbers in place. In any other, each new time or sum is an allocation. */
  private number = NaN;
  private isNumber = false;
  private other: Value | undefined = undefined;
  /** Of the value, or 0 while none is kept. */
  serial = 0;
  slot = -1;
  kind: TimeKind = 'event';
  /** Only holds while it `expires`, and in `onExpiry`. */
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

  get expires(): boolean {
    return this.slot >= 0;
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
export class ExpiringState<Value> extends KeyRecords<ValueRecord<Value>> {
  private readonly table: Table<ValueRecord<Value>> | undefined;
  private readonly timers: Context['timers'];
  private size = 0;
  private serial = 0;

  /** `onExpiry` is called when the value has gone. The record still has its `kind` and `deadline`. */
  constructor(
    context: Context,
    name: string,
    private readonly onExpiry?: (record: ValueRecord<Value>, value: Value) => void,
    form?: StoredForm<Value>,
  ) {
    super((id, key) => new ValueRecord(id, key, this));
    this.timers = context.timers;
    this.table = context.state?.table(name, {
      version: form?.version,
      size: () => this.size,
      items: () => this.all().filter((record) => record.isKept),
      idOf: ({ serial }) => serial,
      toRow: ({ key, value, kind, expires, deadline, serial }: ValueRecord<Value>) => ({
        key,
        value,
        kind,
        deadline: expires ? deadline : Infinity,
        serial,
      }),
      restore: ({ key, value, kind, deadline, serial }, version) => {
        const record = this.of(key);
        this.serial = Math.max(this.serial, serial);
        this.occupy(record, serial);
        record.value = form && version < form.version ? form.upgrade(value, deadline) : value;
        this.keep(record, kind, deadline);
      },
    });
  }

  /** Call it each time that the record's value has been set or changed. */
  keep(record: ValueRecord<Value>, kind: TimeKind, deadline: number): void {
    if (!record.isKept) this.occupy(record, ++this.serial);
    if (deadline < Infinity || record.expires) this.schedule(record, kind, deadline);
    this.table?.changed(record);
  }

  delete(record: ValueRecord<Value>): void {
    if (!record.isKept) return;
    if (record.expires) this.timers[record.kind].delete(record);
    this.table?.removed(record);
    record.value = undefined;
    record.serial = 0;
    this.size--;
    this.refile(record);
  }

  onDue(record: ValueRecord<Value>, time: number): void {
    if (time < record.deadline) return this.timers[record.kind].set(record, record.deadline);
    const value = record.value as Value;
    this.delete(record);
    this.onExpiry?.(record, value);
  }

  private occupy(record: ValueRecord<Value>, serial: number): void {
    record.serial = serial;
    this.size++;
    this.refile(record);
  }

  private schedule(record: ValueRecord<Value>, kind: TimeKind, deadline: number): void {
    if (kind !== record.kind || deadline === Infinity) this.timers[record.kind].delete(record);
    // A deadline that is put off mostly is again, so the record only moves when it comes up in the queue.
    const isPutOff = record.expires && deadline >= record.deadline;
    if (!isPutOff && deadline < Infinity) this.timers[kind].set(record, deadline);
    record.kind = kind;
    record.deadline = deadline;
  }
}
