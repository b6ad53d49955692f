export { acrossTabs, type AcrossTabsOptions } from './across-tabs';
export type { DroppedEvents } from './batches/batch';
export { clearBatches } from './clear-batches';
export { indexedDbStore } from './indexed-db-store';
export { pageHidden } from './page-hidden';
export { postJson } from './post-json';
export { sendInBatches, type SendInBatchesOptions } from './send-in-batches';
export { webStorageStore } from './web-storage-store';
