export type { KafkaMessage, KafkaRecord } from './client';
export type { KafkaJobOptions, KafkaMetrics } from './options';
export { runOnKafka } from './run-on-kafka';
