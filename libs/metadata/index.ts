export { ByteReader, DecodeError } from './byte-reader.js';
export { ByteWriter } from './byte-writer.js';
export { type FunctionRecord, sameRecord } from './record.js';
export { displayText, escapeControls, unescapeText } from './text.js';
