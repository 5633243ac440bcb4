import { displayText } from '#metadata';

/** A path or host name that came through another door may hold a NUL, which would end it early on this wire. */
export function withoutNul(bytes: Buffer): Buffer {
  return bytes.includes(0) ? Buffer.from(displayText(bytes)) : bytes;
}
