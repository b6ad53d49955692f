// Gives each order in a CSV file the payment that came within an hour of it, from a file of JSON lines.
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { parse } from 'csv-parse';
import { map } from 'rxjs';
import { eventTime, intervalJoin, values } from 'rxjs-windowing';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';

type Order = { id: string; at: string };
type Payment = { order: string | number; at: string; cents: number };

const [ordersFile, paymentsFile, output] = process.argv.slice(2);
if (!output) throw new Error('Usage: npx tsx join-files.ts ORDERS.csv PAYMENTS.jsonl OUTPUT.jsonl');

// Every field of a CSV file is text, and 7, '7' and a spreadsheet's '7.0' would be three keys.
const toId = (id: string | number) => String(id).replace(/\.0+$/, '');

function checkHeader(header: string[]): string[] {
  const names = header.map((name) => name.toLowerCase());
  if (names.includes('id') && names.includes('at')) return names;
  throw new Error(`The first row of ${ordersFile} must name the columns id and at, but is: ${header}`);
}

// A quoted field may hold a newline, so the parser reads the file, and a new run skips the rows that are done.
const parser = parse({
  columns: checkHeader,
  bom: true,
  delimiter: [',', ';', '\t'],
  record_delimiter: ['\r\n', '\n', '\r'],
  trim: true,
  skip_records_with_empty_values: true,
  skip_empty_lines: true,
});
// A fault in reading reaches the job through the parser.
const rows: AsyncIterable<Order> = pipeline(createReadStream(ordersFile), parser, () => {});

const job = runJob({
  sources: { orders: rows, payments: fileLines(paymentsFile) },
  pipeline({ orders, payments }) {
    const timedPayments = payments.pipe(
      map((line): Payment => JSON.parse(line)),
      eventTime((payment) => payment.at, { outOfOrder: '5m' }),
    );
    return orders.pipe(
      eventTime((order) => order.at, { outOfOrder: '5m' }),
      intervalJoin(timedPayments, {
        leftKey: (order) => toId(order.id),
        rightKey: (payment) => toId(payment.order),
        between: [0, '1h'],
        type: 'left',
      }),
      values(),
      map(({ left, right }) => ({ order: toId(left.id), paid: right?.cents ?? 0 })),
    );
  },
  sink: fileSink(output),
  lateSink: fileSink(`${output}.late`),
  store: fileStore(`${output}.checkpoint`),
});

process.once('SIGINT', job.stop);
await job.done;
