import { checked, hangUp, type ClientConfig } from './client';
import type { Job } from './job';
import { connect } from './errors';

/** A broker's default limit for a message. The client's own is lower, so it could not copy all that it can read. */
const BROKER_MESSAGE_BYTES = 1_048_588;

/** A topic refuses a whole batch that is over its `max.message.bytes`, and the client's own default is a megabyte. */
export const BATCH_BYTES = 64 * 1024;

/** A repartition record holds a whole message of the input, which may have been compressed there. */
export const LARGEST_OWN_RECORD = 8 * 2 ** 20;

/**
 * When the group's coordinator dies, `sendOffsets` waits past any timeout until some connection opens or closes
 * (https://github.com/confluentinc/librdkafka/issues/5511). Closing idle connections makes sure that one does.
 */
const LONGEST_IDLE = 10_000;

/** Inputs take turns and are often paused, so a fetch must be small, and must not keep a resumed input waiting. */
const JOIN_SETTINGS = { 'fetch.message.max.bytes': 256 * 1024, 'fetch.wait.max.ms': 50 };

/** The librdkafka settings of a job's connections. */
export interface Settings {
  consumer: ClientConfig;
  producer: ClientConfig;
}

/** Adds the job's defaults to the user's settings, and those that the guarantees rest on. */
export async function settingsFor(job: Job): Promise<Settings> {
  const consumer = {
    // The client's default pauses for a second whenever its queue has been full.
    'fetch.queue.backoff.ms': 10,
    ...(job.inputs.length > 1 && JOIN_SETTINGS),
    ...job.consumerConfig,
    'group.id': job.groupId,
    'enable.auto.commit': false,
    'isolation.level': 'read_committed',
    'allow.auto.create.topics': false,
    // The job works out each first offset itself, so a reset could only skip or repeat messages.
    'auto.offset.reset': 'error',
  };
  const inForce = await settingsInForce(job, consumer);
  const brokersAssign = `${inForce['group.protocol']}`.toLowerCase() === 'consumer';
  return {
    consumer: brokersAssign
      ? consumer
      : { 'partition.assignment.strategy': 'cooperative-sticky', ...consumer },
    producer: {
      partitioner: 'murmur2_random',
      retries: 2 ** 31 - 1,
      'message.max.bytes': inForce['message.max.bytes'] ?? BROKER_MESSAGE_BYTES,
      'batch.size': inForce['batch.size'] ?? BATCH_BYTES,
      'connections.max.idle.ms': LONGEST_IDLE,
      ...job.producerConfig,
      'enable.idempotence': true,
      acks: -1,
    },
  };
}

/** Only a connected client shows the settings that were given to `new Kafka()`. */
async function settingsInForce(job: Job, config: ClientConfig): Promise<ClientConfig> {
  const probe = checked(job.client.consumer(config));
  await connect(probe);
  const { globalConfig } = probe._getInternalClient();
  await hangUp(probe);
  return globalConfig;
}
