import type { Connection } from './client';

/** The error codes of librdkafka (below 0) and of the brokers that are told apart here. */
export const Code = {
  assignPartitions: -175,
  wrongState: -172,
  fatal: -150,
  unknown: -1,
  unknownTopic: 3,
  noLeader: 5,
  messageTooLarge: 10,
  batchTooLarge: 18,
  invalidSessionTimeout: 26,
  topicNotAuthorized: 29,
  groupNotAuthorized: 30,
  policyViolation: 44,
  transactionalIdNotAuthorized: 53,
  fencedInstance: 82,
} as const;

/** What a new attempt may mend. Any other code ends the job, as a retry for ever would hide it. */
const RETRIABLE_CODES = new Set(
  Object.values({
    network: [-197, -196, -195, -193, -192, -187, -185, -166, -163, -153, -146, -137, -1, 2, 7, 13],
    leaderMoving: [-188, -167, -164, 3, 5, 6, 8, 9, 19, 20, 41, 56, 72, 74, 75, 78, 89, 100, 103, 106, 129],
    coordinatorMoving: [-180, -179, -178, -177, -176, 14, 15, 16, 88],
    rebalance: [-147, -142, 22, 25, 27, 79, 110, 113],
    transactionLost: [
      -173, -172, -152, -151, -150, -149, -148, -144, 45, 46, 47, 48, 49, 51, 52, 59, 90, 120,
    ],
    // The next takeover finds out what became of the offsets, and says so.
    offsetLost: [-140, -139, 1],
  }).flat(),
);

const ACL_OF: Record<number, string> = {
  [Code.topicNotAuthorized]: 'the topic',
  [Code.groupNotAuthorized]: 'its group',
  [Code.transactionalIdNotAuthorized]: 'its transactional ids, which begin with its groupId',
};

/** A failure of the brokers or the network, after which the job starts again from its last commit. */
export class RetriableError extends Error {}

/** Kafka's code for an error, if it has one. */
export function codeOf(error: unknown): number | undefined {
  const { code, errors, partitions, cause } = Object(error) as {
    code?: unknown;
    errors?: unknown[];
    partitions?: { error: unknown }[];
    cause?: unknown;
  };
  const inner = errors?.[0] ?? partitions?.[0]?.error ?? cause;
  if (inner) return codeOf(inner);
  return typeof code === 'number' ? code : undefined;
}

export function isRetriable(error: unknown): boolean {
  return RETRIABLE_CODES.has(codeOf(error) ?? NaN);
}

/** An error of the client as one of the job's: `RetriableError`, or else an error that keeps Kafka's `code`. */
export function toJobError(error: unknown, doing: string, retriable = isRetriable(error)): unknown {
  const code = codeOf(error);
  if (code === undefined) return error;
  const { message } = (error as { errors?: Error[] }).errors?.[0] ?? (error as Error);
  const Kind = retriable ? RetriableError : Error;
  const hint = code in ACL_OF ? `. The job lacks an ACL for ${ACL_OF[code]}` : '';
  const failure = new Kind(`Kafka: cannot ${doing}: ${message} (${code})${hint}`, { cause: error });
  return Object.assign(failure, { code });
}

/** Runs a call to the client, and tells passing failures from lasting ones. */
export async function talk<T>(doing: string, work: () => Promise<T> | T): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw toJobError(error, doing);
  }
}

export async function connect(connection: Connection): Promise<void> {
  try {
    await connection.connect();
  } catch (error) {
    // This is how the client reports settings that contradict each other, or a certificate that it cannot read.
    const code = codeOf(error);
    if (code === Code.wrongState || code === Code.unknown)
      throw toJobError(error, 'use these settings', false);
    throw toJobError(error, 'connect');
  }
}

/** Like `Promise.all`, but nothing is still running when it fails, and a lasting failure counts before a passing one. */
export async function allDone<T>(work: Promise<T>[]): Promise<T[]> {
  const outcomes = await Promise.allSettled(work);
  const errors = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
  if (errors.length) throw errors.find((error) => !(error instanceof RetriableError)) ?? errors[0];
  return Promise.all(work);
}
