export type { KafkaMessage, KafkaRecord } from './client';
export type { KafkaJobOptions, KafkaJoinOptions, KafkaMetrics } from './options';
export { runOnKafka, type KafkaJob } from './run-on-kafka';
export type { KafkaPartitionStatus, KafkaStatus } from './status';
