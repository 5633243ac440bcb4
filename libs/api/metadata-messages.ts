import { decodeRecord, encodeRecord, type FunctionRecord } from '#metadata';
import type { FunctionMetadata } from './generated/lucerna/v1/metadata.js';

// The message has the shape of the typed model, and the compiler holds them to it in both directions.

export function toMetadataMessage(record: FunctionRecord): FunctionMetadata {
  return decodeRecord(record);
}

/** Throws a `MetadataError`, which names the field and, in C text, the position. */
export function fromMetadataMessage(message: FunctionMetadata): FunctionRecord {
  return encodeRecord(message);
}
