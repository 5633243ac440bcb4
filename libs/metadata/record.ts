/** What is stored under a hash. The metadata is in IDA's encoding, byte for byte as it was pushed. */
export interface FunctionRecord {
  name: Buffer;
  size: number;
  metadata: Buffer;
}

/** Of a record that is pushed, and so of one that is served: else it could not be exported and imported. */
export const MAX_METADATA_BYTES = 2 << 20;

export function sameRecord(a: FunctionRecord, b: FunctionRecord): boolean {
  return a.size === b.size && a.name.equals(b.name) && a.metadata.equals(b.metadata);
}
