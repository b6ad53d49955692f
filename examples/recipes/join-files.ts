// Gives each order in a CSV file the payment that came within an hour of it, from a file of JSON lines.
import { map } from 'rxjs';
import { eventTime, intervalJoin, values } from 'rxjs-windowing';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';
import { csvRows } from './csv-rows';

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
