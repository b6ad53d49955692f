import { expect, it } from 'vitest';
import { hintsFor } from '../../../../src/runner/hints';

const now = Date.UTC(2024, 0, 1);

function hints({ source, stage, ...rest }) {
  return hintsFor({
    now,
    sources: { orders: { watermark: now - 1000, silentFor: 0, ended: false, ...source } },
    heldBackBy: { source: 'orders' },
    stages: [{ id: '1', description: 'tumbling', elements: 100, results: 0, late: 1, ...stage }],
    ...rest,
  });
}

it.each([
  {},
  { source: { watermark: 500 } },
  { source: { watermark: undefined } },
  { source: { silentFor: 60_000 }, stage: { elements: 0 } },
  { stage: { elements: 3, late: 2 } },
  { waits: [{ what: 'the sink', for: 100 }] },
])('a healthy job gets no hint: %j', (symptoms) => expect(hints(symptoms)).toEqual([]));

const partition = { source: 'orders', partition: 'b' };

it.each([
  [/future.*maxAhead/, { source: { watermark: now * 2 } }],
  [/orders has been silent for 60 seconds.*idleAfter/, { source: { silentFor: 60_000 } }],
  [
    /partition "b" of orders has sent nothing.*idleAfter/,
    { heldBackBy: partition, partitionBehindBy: Infinity },
  ],
  [/partition "b" of orders is 3 hours behind/, { heldBackBy: partition, partitionBehindBy: 3 * 3_600_000 }],
  [/94 of 100 elements were late.*outOfOrder/, { stage: { late: 94 } }],
  [/a and b share one eventTime.*mergeTimed/, { stage: { late: 40 }, sharingEventTime: ['a', 'b'] }],
  [/dropped 7 elements.*afterWatermark/, { stage: { droppedUnshown: 7 } }],
  [/no result.*withTrigger/, { stage: { neverFires: true } }],
  [/waiting for the sink for 3 minutes/, { waits: [{ what: 'the sink', for: 180_000 }] }],
])('%s', (hint, symptoms) => expect(hints(symptoms)).toEqual([expect.stringMatching(hint)]));
