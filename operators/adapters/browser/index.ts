export type { DroppedEvents } from './batches/batch';
export { indexedDbStore } from './indexed-db-store';
export { pageHidden } from './page-hidden';
export { sendInBatches, type SendInBatchesOptions } from './send-in-batches';
export { webStorageStore } from './web-storage-store';
