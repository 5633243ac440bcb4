export { ByteReader, DecodeError } from './byte-reader.js';
export { ByteWriter } from './byte-writer.js';
export { type FunctionRecord, sameRecord } from './record.js';
export { displayText, escapeControls, unescapeText } from './text.js';
export { type Display, type Reference, REPRESENTATIONS } from './layout/display.js';
export {
  placeVariables,
  readFrame,
  type StoredFrame,
  type StoredVariable,
  writeFrame,
} from './layout/frame.js';
export { forEachPart, hasContent, joinParts, Key, readPart, splitParts } from './layout/parts.js';
export { type ItemVisitor, scanPart } from './layout/scan.js';
export {
  COMMENT,
  describeSite,
  EXTRA_COMMENTS,
  OPERANDS,
  type Pair,
  readSites,
  type Site,
  type SiteLayout,
  STACK_POINT,
  writeSites,
} from './layout/sites.js';
