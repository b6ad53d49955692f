// Starts the broker of the tests that do not disturb it.
import { startBroker } from './broker.js';

export default async function setUp(project) {
  const broker = await startBroker();
  project.provide('address', broker.address);
  return () => broker.stop();
}
