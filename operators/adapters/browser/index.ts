export { indexedDbStore } from './indexed-db-store';
export { pageHidden } from './page-hidden';
export { webStorageStore } from './web-storage-store';
