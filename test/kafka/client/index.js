export { default } from '@confluentinc/kafka-javascript';
