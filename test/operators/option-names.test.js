import { NEVER } from 'rxjs';
import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import { warnings } from '../state/support.js';
import { itself } from '../support.js';

const keys = { leftKey: itself, rightKey: itself };
const store = w.memoryStore();

it.each([
  ['checkpointed', 'evrey', 'every', (more) => w.checkpointed(itself, { store, ...more })],
  ['checkpointed', 'positionof', 'positionOf', (more) => w.checkpointed(itself, { store, ...more })],
  ['intervalJoin', 'typ', 'type', (more) => w.intervalJoin(NEVER, { ...keys, between: [0, 1], ...more })],
  [
    'windowJoin',
    'onlate',
    'onLate',
    (more) => w.windowJoin(NEVER, { ...keys, window: w.tumbling(1), ...more }),
  ],
  [
    'windowCoGroup',
    'idle',
    'id',
    (more) => w.windowCoGroup(NEVER, { ...keys, window: w.tumbling(1), ...more }),
  ],
  ['mergeTimed', 'idelAfter', 'idleAfter', (more) => w.mergeTimed([], more)],
  ['flushOn', 'kep', 'keep', (more) => w.flushOn(NEVER, more)],
  ['flush', 'Keep', 'keep', w.flush],
  ['ingestionTime', 'intervall', 'interval', w.ingestionTime],
  ['keyedWindow', 'sheduler', 'scheduler', (more) => w.keyedWindow(itself, w.tumbling(1), more)],
  ['reduceWindow', 'comutative', 'commutative', (more) => w.reduceWindow(itself, more)],
  ['withEmptyWindows', 'keepKeyFor', 'keepKeysFor', (more) => w.withEmptyWindows({ keys: [], ...more })],
  ['iterate', 'singal', 'signal', (more) => w.iterate([], itself, more)],
])('%s warns once of "%s", and names "%s"', (owner, wrong, right, make) => {
  const messages = warnings();
  make({});
  make({ [wrong]: 1 });
  make({ [wrong]: 1 });
  expect(messages).toEqual([
    `rxjs-windowing: ${owner} has no option "${wrong}", and ignores it. Did you mean "${right}"?`,
  ]);
});

it.each([w.liveView, (options) => w.withMetrics(itself, options)])(
  'a newer option list throws (%#)',
  (make) => expect(() => make({ evrey: 1 })).toThrow(/but is "evrey"/),
);
