export { postgresSink } from './postgres-sink';
export { postgresStore, type PostgresStore } from './postgres-store';
