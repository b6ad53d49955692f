import { pipe } from 'rxjs';
import * as w from '../../../dist/index.js';

async function count() {
  const stage = pipe(
    w.eventTime((text) => text, { timeZone: 'Asia/Tokyo' }),
    w.windowAll(w.calendar('day')),
    w.aggregateWindow(w.countOf()),
    w.values(),
  );
  const texts = ['2024-01-01 08:00', '2024-01-01 10:00', '2024-01-01 11:00'];
  const source = new ReadableStream({
    start: (controller) => (texts.forEach((text) => controller.enqueue(text)), controller.close()),
  });
  const counts = [];
  await source
    .pipeThrough(w.toTransformStream(w.checkpointed(stage, { store: w.memoryStore() })))
    .pipeTo(new WritableStream({ write: ({ value }) => void counts.push(value) }));
  return counts;
}

count().then(postMessage, (error) => postMessage(`${error}`));
