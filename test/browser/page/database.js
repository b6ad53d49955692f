// The origin's storage as it is, with no code of the package.
const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Every database of this origin, as plain data. */
export async function dump() {
  const databases = [];
  for (const { name, version } of await indexedDB.databases()) {
    const connection = await settled(indexedDB.open(name));
    const tables = [];
    for (const tableName of connection.objectStoreNames) {
      const table = connection.transaction(tableName).objectStore(tableName);
      const indexes = [...table.indexNames]
        .map((indexName) => table.index(indexName))
        .map(({ name, keyPath, unique }) => ({ name, keyPath, unique }));
      tables.push({ name: tableName, keyPath: table.keyPath, indexes, rows: await settled(table.getAll()) });
    }
    connection.close();
    databases.push({ name, version, tables });
  }
  return databases;
}

/** Puts what `dump` gave in place of those databases. */
export async function fill(databases) {
  for (const { name, version, tables } of databases) {
    await settled(indexedDB.deleteDatabase(name));
    const request = indexedDB.open(name, version);
    request.onupgradeneeded = () => {
      for (const { name, keyPath, indexes, rows } of tables) {
        const table = request.result.createObjectStore(name, { keyPath });
        for (const { name, keyPath, unique } of indexes) table.createIndex(name, keyPath, { unique });
        for (const row of rows) table.add(row);
      }
    };
    (await settled(request)).close();
  }
}

/** The same two for all that the origin has stored. */
export const stored = {
  dump: async () => ({ databases: await dump(), local: { ...localStorage }, session: { ...sessionStorage } }),

  async fill({ databases, local, session }) {
    await fill(databases);
    Object.assign(localStorage, local);
    Object.assign(sessionStorage, session);
  },
};
