import type { Context } from '../core/operator';
import type { TimerTask } from '../core/timers';
import { keyId, type KeyId } from '../model/keys';
import type { TimeKind } from '../model/window';
import type { Table } from '../state/state';
import { KeyRows } from './key-rows';
import { LAST } from './ranks';

/** A value lasts through `deadline`, in the watermark's time or the steady clock's. */
export class Expiry implements TimerTask {
  slot = -1;

  constructor(
    private readonly onDue: (expiry: Expiry, time: number) => void,
    readonly id: KeyId,
    readonly key: unknown,
    private readonly serial: number,
    readonly kind: TimeKind,
    public deadline: number,
  ) {}

  /** Whatever else happens at the deadline still finds the value. */
  get order(): number {
    return LAST + this.serial;
  }

  run(time: number): void {
    this.onDue(this, time);
  }
}

/** For values that checkpoints once held in another form. */
export interface StoredForm<Value> {
  readonly version: number;
  upgrade(older: unknown, deadline: number): Value;
}

/** Stands among the values for one that is a number. Each new number would otherwise be an allocation. */
const A_NUMBER = Symbol();

/** A value of plain data for each key, saved with the operator, and freed at its deadline. */
export class ExpiringState<Value> {
  readonly rows = new KeyRows();
  private readonly values = this.rows.objectColumn<Value | typeof A_NUMBER>();
  private readonly numbers = this.rows.numberColumn();
  /** 0 while no value is kept. */
  private readonly serials = this.rows.numberColumn();
  private readonly expiries = this.rows.objectColumn<Expiry>();
  private readonly table: Table<KeyId> | undefined;
  private size = 0;
  private serial = 0;

  /** `onExpiry` is called when the value has gone. */
  constructor(
    private readonly context: Context,
    name: string,
    private readonly onExpiry?: (expiry: Expiry, value: Value) => void,
    form?: StoredForm<Value>,
  ) {
    const { rows, serials } = this;
    this.table = context.state?.table(name, {
      version: form?.version,
      size: () => this.size,
      items: () => rows.ids.at.filter((_, row) => serials.at[row]),
      idOf: (id) => serials.at[rows.find(id)!],
      toRow: (id) => {
        const row = rows.find(id)!;
        const { kind = 'event', deadline = Infinity } = this.expiryAt(row) ?? {};
        return { key: rows.keys.at[row], value: this.valueAt(row), kind, deadline, serial: serials.at[row] };
      },
      restore: ({ key, value, kind, deadline, serial }, version) => {
        const row = rows.rowOf(key);
        this.serial = Math.max(this.serial, serial);
        this.occupy(row, serial);
        this.keep(
          row,
          form && version < form.version ? form.upgrade(value, deadline) : value!,
          kind,
          deadline,
        );
      },
    });
  }

  /** The key's row, if it has a value. */
  find(key: unknown): number | undefined {
    const row = this.rows.find(keyId(key));
    return row !== undefined && this.serials.at[row] ? row : undefined;
  }

  valueAt(row: number): Value | undefined {
    const value = this.values.at[row];
    return value === A_NUMBER ? (this.numbers.at[row] as Value) : (value as Value | undefined);
  }

  expiryAt(row: number): Expiry | undefined {
    return this.expiries.at[row];
  }

  /** Also for a value that has been changed in place. */
  keep(row: number, value: Value, kind: TimeKind, deadline: number): void {
    if (!this.serials.at[row]) this.occupy(row, ++this.serial);
    if (typeof value === 'number') this.numbers.at[row] = value;
    this.values.at[row] = typeof value === 'number' ? A_NUMBER : value;
    if (deadline < Infinity || this.expiries.at[row]) this.schedule(row, kind, deadline);
    this.table?.changed(this.rows.ids.at[row]);
  }

  delete(row: number): void {
    if (!this.serials.at[row]) return;
    this.cancelExpiry(row);
    this.table?.removed(this.rows.ids.at[row]);
    this.values.at[row] = undefined;
    this.serials.at[row] = 0;
    this.size--;
    this.rows.release(row);
  }

  private occupy(row: number, serial: number): void {
    this.serials.at[row] = serial;
    this.size++;
    this.rows.hold(row);
  }

  private schedule(row: number, kind: TimeKind, deadline: number): void {
    const old = this.expiries.at[row];
    if (old?.kind === kind && deadline >= old.deadline && deadline < Infinity) {
      // A deadline that is put off mostly is again, so it only moves when it comes up in the queue.
      old.deadline = deadline;
      return;
    }
    this.cancelExpiry(row);
    if (deadline === Infinity) return;
    const { ids, keys } = this.rows;
    const expiry = new Expiry(this.onDue, ids.at[row], keys.at[row], this.serials.at[row], kind, deadline);
    this.expiries.at[row] = expiry;
    this.context.timers[kind].set(expiry, deadline);
  }

  private cancelExpiry(row: number): void {
    const expiry = this.expiries.at[row];
    if (!expiry) return;
    this.context.timers[expiry.kind].delete(expiry);
    this.expiries.at[row] = undefined;
  }

  private readonly onDue = (expiry: Expiry, time: number): void => {
    if (time < expiry.deadline) return this.context.timers[expiry.kind].set(expiry, expiry.deadline);
    const row = this.rows.find(expiry.id)!;
    const value = this.valueAt(row) as Value;
    this.delete(row);
    this.onExpiry?.(expiry, value);
    this.rows.tidy();
  };
}
