import { expect, it, vi } from 'vitest';
import { bundled, start } from '../operators/adapters/node/processes.js';
import { seededRandom, temporaryFolder } from '../support.js';

const program = await bundled('examples/recipes/usage-endpoint.ts');
const MARCH = Date.UTC(2024, 2);
const usage = (id, units = 1) => ({ id, customer: 'ada', units, at: MARCH + id });

async function serve(folder) {
  const run = start([program, folder, 0]);
  const address = `http://127.0.0.1:${JSON.parse(await run.printed(/port/)).port}`;
  await vi.waitFor(async () => expect((await fetch(`${address}/ada`)).status).toBe(200), { timeout: 60_000 });
  return {
    ...run,
    post: (body) =>
      fetch(address, { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) }),
    peek: async (customer) => (await fetch(`${address}/${customer}`)).json(),
  };
}

it('has every event that it has answered after a kill, and counts a retry once', async () => {
  const [folder, random] = [temporaryFolder(), seededRandom(1)];
  const unanswered = new Set(Array.from({ length: 200 }, (_, id) => id));
  let kills = 0;
  for (; unanswered.size; kills++) {
    const server = await serve(folder);
    const [{ value = 0 } = {}] = await server.peek('ada');
    expect(value).toBeGreaterThanOrEqual(200 - unanswered.size);
    let untilKill = 30 + Math.floor(random() * 30);
    const queue = [...unanswered];
    async function client() {
      for (let id; (id = queue.shift()) !== undefined;) {
        const response = await server.post(usage(id)).catch(() => undefined);
        if (!response) return;
        expect(response.status).toBe(204);
        unanswered.delete(id);
        if (!--untilKill) void server.kill();
      }
    }
    await Promise.all(Array.from({ length: 10 }, client));
    await server.kill();
  }
  expect(kills).toBeGreaterThan(2);
  const server = await serve(folder);
  expect((await server.post(usage(7))).status).toBe(204);
  expect(await server.peek('ada')).toEqual([
    { key: 'ada', window: { start: MARCH, end: Date.UTC(2024, 3) }, value: 200 },
  ]);
});

it('says what is wrong with a bad event, takes it when it is mended, and stops cleanly', async () => {
  const server = await serve(temporaryFolder());
  for (const [body, status, message] of [
    ['{', 422, 'JSON'],
    ['null', 422, 'null'],
    [usage(1, '5'), 422, 'must be a number'],
    [{ ...usage(1), at: Date.now() + 3_600_000 }, 422, 'maxAhead'],
    [' '.repeat(10_001), 413, ''],
    [usage(1, 5), 204, ''],
  ]) {
    const response = await server.post(body);
    expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(message)]);
  }
  expect(await server.peek('ada')).toMatchObject([{ value: 5 }]);
  expect(await server.peek('bob')).toEqual([]);
  expect(await server.kill('SIGTERM')).toMatchObject({ code: 0, errors: '' });
});
