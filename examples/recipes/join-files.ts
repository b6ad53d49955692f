// Gives each order in a CSV file the payment that came within an hour of it, from a file of JSON lines.
import { createReadStream } from 'node:fs';
import { PassThrough } from 'node:stream';
import Papa, { type ParseResult } from 'papaparse';
import { map } from 'rxjs';
import { eventTime, intervalJoin, values } from 'rxjs-windowing';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';

type Payment = { order: string | number; at: string; cents: number };

const [ordersFile, paymentsFile, output] = process.argv.slice(2);
if (!output) throw new Error('Usage: npx tsx join-files.ts ORDERS.csv PAYMENTS.jsonl OUTPUT.jsonl');

// Every field of a CSV file is text, and 7, '7' and a spreadsheet's '7.0' would be three keys.
const toId = (id: string | number) => String(id).replace(/\.0+$/, '');

const job = runJob({
  sources: {
    orders: csvRows(ordersFile, ['id', 'at']),
    payments: fileLines<Payment>(paymentsFile, { parse: JSON.parse }),
  },
  pipeline: ({ orders, payments }) =>
    orders.pipe(
      eventTime((order) => order.at, { outOfOrder: '5m' }),
      intervalJoin(payments.pipe(eventTime((payment) => payment.at, { outOfOrder: '5m' })), {
        leftKey: (order) => toId(order.id),
        rightKey: (payment) => toId(payment.order),
        between: [0, '1h'],
        type: 'left',
      }),
      values(),
      map(({ left, right }) => ({ order: toId(left.id), paid: Number(right?.cents ?? 0) })),
    ),
  sink: fileSink(output),
  lateSink: fileSink(`${output}.late`),
  store: fileStore(`${output}.checkpoint`),
});

process.once('SIGINT', job.stop);
await job.done.catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});

/** The given columns of a CSV file. Rows above the header, such as a title or `sep=;`, are skipped. */
async function* csvRows<Name extends string>(file: string, columns: Name[]) {
  let header: string[] | undefined;
  for await (const row of cellsOf(file)) {
    if (!header) {
      const names = row.map((name) => name.toLowerCase());
      if (columns.every((name) => names.includes(name))) header = names;
    } else if (row.length === header.length) {
      const cells = columns.map((name) => [name, row[header!.indexOf(name)]]);
      yield Object.fromEntries(cells) as Record<Name, string>;
    } else {
      throw new Error(`${file} has ${header.length} columns, but this row has not: ${JSON.stringify(row)}`);
    }
  }
  if (!header)
    throw new Error(`${file} must be in UTF-8, and must name the columns ${columns.join(' and ')}`);
}

async function* cellsOf(file: string) {
  // The parser takes one kind of line end, and a file that has been added to may have two.
  const withoutCrlf = (text: string) => (text.includes('\r\n') ? text.replaceAll('\r', '') : text);
  const input = createReadStream(file, 'utf8').map(withoutCrlf);
  const chunks = new PassThrough({ objectMode: true, highWaterMark: 1 }).on('drain', () => input.resume());
  Papa.parse(input, {
    skipEmptyLines: 'greedy',
    beforeFirstChunk: (text) => text.replace(/^\uFEFF/, ''),
    transform: (cell) => cell.trim(),
    chunk: (chunk) => chunks.write(chunk) || input.pause(),
    complete: () => chunks.end(),
    error: (error) => chunks.destroy(error),
  });
  for await (const { data, errors } of chunks as AsyncIterable<ParseResult<string[]>>) {
    if (errors.some(({ type }) => type === 'Quotes')) throw new Error(`${file} has a quote out of place`);
    yield* data;
  }
}
