// A resource with no ACL is open to all on the tests' broker. One with an ACL allows only what its ACLs say.
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, expect, it } from 'vitest';
import { classPath, SMALL_JVM } from './broker.js';
import { address, catchWarnings, countsIn, event, kafka, start } from './rig.js';
import { createTopics, write } from './topics.js';

const US = 'User:ANONYMOUS';
const OTHERS = 'User:others';

/** The table of docs/kafka.md. */
const neededBy = ({ groupId, input, output }) => [
  `topic literal ${input} read`,
  `topic literal ${output} write`,
  ...['create', 'read', 'write', 'delete'].map((operation) => `topic prefixed ${groupId}- ${operation}`),
  `group literal ${groupId} read`,
  `transactional_id prefixed ${groupId}- write`,
];

const REFUSALS = [
  ['its input', ({ input }) => [`${OTHERS} topic literal ${input} all`], /look up .*-input: .* lacks an ACL/],
  [
    'reading its input',
    ({ input }) => [`${US} topic literal ${input} describe`],
    /read .*-input.* lacks an ACL/,
  ],
  [
    'writing its output',
    ({ output }) => [`${US} topic literal ${output} read`],
    /write to .*-output: .* lacks an ACL/,
  ],
  ['its group', ({ groupId }) => [`${OTHERS} group literal ${groupId} all`], /lacks an ACL for its group/],
  [
    'its transactions',
    ({ groupId }) => [`${OTHERS} transactional_id prefixed ${groupId} all`],
    /lacks an ACL for its transactional ids/,
  ],
  [
    'deleting from its repartition topic',
    ({ groupId, input }) =>
      ['read', 'write'].map((may) => `${US} topic literal ${groupId}-${input}-repartition ${may}`),
    /delete the processed records of .* lacks an ACL/,
  ],
];

const jobs = {};

beforeAll(async () => {
  for (const name of ['allowed', ...REFUSALS.map(([what]) => what)]) {
    const topics = await createTopics(kafka, 1);
    // With a name of its own, so that the ACL for the job's own topics does not cover the others.
    jobs[name] = { ...topics, groupId: `group-${topics.groupId}`, keyBy: (e) => e.key };
    await write(kafka, topics.input, [event(1), event(10)]);
  }
  const acls = [
    ...neededBy(jobs.allowed).map((acl) => `${US} ${acl}`),
    // For the test itself.
    `${US} topic literal ${jobs.allowed.output} read`,
    ...REFUSALS.flatMap(([what, aclsOf]) => aclsOf(jobs[what])),
  ];
  const program = fileURLToPath(new URL('Acls.java', import.meta.url));
  await promisify(execFile)('java', [...SMALL_JVM, '-cp', classPath, program, address, ...acls]);
});

it('needs no more than the ACLs that the manual lists', async () => {
  const warnings = catchWarnings();
  const job = start(jobs.allowed);
  await job.when(() => job.commits.some(({ records }) => records));
  await job.stop();
  expect(await countsIn(jobs.allowed.output)).toEqual([1]);
  expect(warnings()).toBe('');
});

it.each(REFUSALS)('says that it has no ACL for %s', async (what, _, message) => {
  await expect(start(jobs[what]).done).rejects.toThrow(message);
});
