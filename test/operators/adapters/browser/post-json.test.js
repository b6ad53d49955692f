import { afterEach, expect, it, vi } from 'vitest';
import { postJson } from 'rxjs-windowing/browser';

afterEach(() => vi.unstubAllGlobals());

function stubFetch(answer = () => new Response('ok')) {
  const requests = [];
  vi.stubGlobal('fetch', async (url, init) => (requests.push({ url, ...init }), answer(init)));
  return requests;
}
const keepalives = (requests) => requests.map(({ keepalive }) => keepalive);

it('posts the id and the events, with init, and leaves the answer readable', async () => {
  const requests = stubFetch();
  const send = postJson('/collect', { credentials: 'include', headers: [['x-key', 'k']] });
  const response = await send([1, 'é'], { id: 'a' });
  expect(requests).toMatchObject([
    { url: '/collect', method: 'POST', redirect: 'manual', credentials: 'include', keepalive: true },
  ]);
  expect(JSON.parse(requests[0].body)).toEqual({ id: 'a', events: [1, 'é'] });
  expect(Object.fromEntries(requests[0].headers)).toEqual({
    'content-type': 'application/json',
    'x-key': 'k',
  });
  expect(await response.text()).toBe('ok');
});

it("takes init's content type and keepalive", async () => {
  const requests = stubFetch();
  await postJson('/a', { headers: { 'Content-Type': 'text/plain' }, keepalive: false })([], { id: 'a' });
  expect([requests[0].headers.get('content-type'), requests[0].keepalive]).toEqual(['text/plain', false]);
});

it('shares 64 kB of keepalive among all its requests, until their answers have ended', async () => {
  const bodies = [];
  const requests = stubFetch(() => new Response(new ReadableStream({ start: (body) => bodies.push(body) })));
  const post = () => postJson('/collect')(['é'.repeat(15_000)], { id: 'a' });
  const posts = [post(), post()];
  await new Promise(setImmediate);
  posts.push(post());
  bodies[0].close();
  await posts[0];
  posts.push(post());
  for (const body of bodies.slice(1)) body.error(new Error('cut off'));
  expect((await Promise.all(posts)).map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  expect(keepalives(requests)).toEqual([true, true, false, true]);
});

it('does without keepalive where the browser refuses it, but not after an abort', async () => {
  const requests = stubFetch(({ keepalive }) =>
    keepalive ? Promise.reject(new TypeError()) : new Response(),
  );
  expect((await postJson('/collect')([], { id: 'a' })).ok).toBe(true);
  await expect(postJson('/collect')([], { id: 'a', signal: AbortSignal.abort() })).rejects.toThrow(/abort/);
  expect(keepalives(requests)).toEqual([true, false, true]);
});

it.each([
  [[undefined], /^url must be/],
  [['/a', null], /^init must be/],
  [['/a', { body: '' }], /^init.body must be/],
  [['/a', { redirect: 'follow' }], /^init.redirect must be/],
  [['/a', { mode: 'no-cors' }], /^init.mode must be/],
])('refuses %j', (args, message) => expect(() => postJson(...args)).toThrow(message));
