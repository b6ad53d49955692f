export { fileLines, type FileLinesOptions } from './file-lines';
export { fileStore } from './file-store';
export { toTransform } from './to-transform';
