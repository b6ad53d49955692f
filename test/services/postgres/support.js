import pg from 'pg';
import { afterAll, onTestFinished } from 'vitest';
import { startPostgres } from '../servers.js';

/** Starts a server for this test file. Call it outside any test. */
export async function sharedPostgres() {
  const server = await startPostgres();
  afterAll(server.stop);
  let databases = 0;

  /** An empty database. Its `query` has a connection of its own each time, so it outlasts a crash. */
  async function newDatabase(settings = '') {
    const name = `test_${++databases}`;
    await queryOnce(server.url, `create database ${name} ${settings}`);
    const url = server.url.replace(/postgres$/, name);
    return {
      url,
      query: (text, values) => queryOnce(url, text, values),
      newPool(options) {
        const pool = new pg.Pool({ connectionString: url, ...options });
        onTestFinished(() => pool.end());
        return pool;
      },
    };
  }
  return { ...server, newDatabase };
}

async function queryOnce(url, text, values) {
  const client = new pg.Client(url);
  await client.connect();
  const { rows } = await client.query(text, values).finally(() => client.end());
  return rows;
}

/** A source that gives what is pushed to it, and otherwise waits. Its values must rise. */
export function feed() {
  let controller;
  const stream = new ReadableStream({ start: (given) => void (controller = given) });
  return {
    source: { read: () => stream, positionOf: (value) => value },
    push: (...values) => values.forEach((value) => controller.enqueue(value)),
    end: () => controller.close(),
  };
}

export const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);

export const insertNumbers = (client, numbers) =>
  client.query('insert into numbers select unnest($1::int[])', [numbers]);

export const numbersIn = async (database) =>
  (await database.query('select n from numbers order by n')).map(({ n }) => n);
