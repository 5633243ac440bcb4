/** What JSON.stringify leaves raw, although a terminal may act on it. */
const rawControls = /[\x7f-\x9f\u2028\u2029\p{Bidi_Control}]/gu;

function replace(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (Buffer.isBuffer(original)) return original.toString('hex');
  return typeof value === 'bigint' ? hex(value) : value;
}

export function hex(address: bigint): string {
  return address < 0n ? `-0x${(-address).toString(16)}` : `0x${address.toString(16)}`;
}

/** Bytes become hex, bigints "0x…" and times ISO 8601. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value ?? null, replace, indent).replace(
    rawControls,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
