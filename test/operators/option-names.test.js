import { NEVER } from 'rxjs';
import * as w from 'rxjs-windowing';
import { toTransform } from 'rxjs-windowing/node';
import { play } from 'rxjs-windowing/marbles';
import { expect, it } from 'vitest';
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
  ['toTransformStream', 'singal', 'signal', (more) => w.toTransformStream(itself, more)],
  ['toTransform', 'singal', 'signal', (more) => toTransform(itself, more)],
  ['liveView', 'evrey', 'every', w.liveView],
  ['withMetrics', 'evrey', 'every', (more) => w.withMetrics(itself, more)],
  ['asOfJoin', 'withn', 'within', (more) => w.asOfJoin(NEVER, { ...keys, ...more })],
  ['play', 'value', 'values', (more) => play('a@1', itself, more)],
])('%s refuses the option "%s", and names "%s"', (_owner, wrong, right, make) => {
  make({});
  expect(() => make({ [wrong]: 1 })).toThrow(new RegExp(`one of .*\\b${right}\\b.*, but is "${wrong}"`));
});
