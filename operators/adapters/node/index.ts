export { runJob } from '../../run-job';
export { fileLines, type FileLinesOptions } from './file-lines';
export { fileSink, type FileSinkOptions } from './file-sink';
export { fileStore } from './file-store';
export { toTransform } from './to-transform';
