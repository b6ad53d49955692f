export { fileStore } from './file-store';
export { toTransform } from './to-transform';
