export * from './client.js';
export type { ValueOf } from './codec.js';
export * from './constants.js';
export * from './frame-reader.js';
export * from './packed-list.js';
export * from './packet.js';
export * as packets from './packets.js';
export { hashStarts } from './function-codecs.js';
