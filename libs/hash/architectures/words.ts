import type { Decoder } from '../architecture.js';
import type { Instruction } from '../instruction.js';
import type { Memory, Region } from '../memory.js';

function swapBytes(word: number): number {
  return (word << 24) | ((word & 0xff00) << 8) | ((word >>> 8) & 0xff00) | (word >>> 24);
}

/**
 * A decoder for 4-byte instructions. `decodeWord` gets this word and the next, and states its fields
 * as bits of the word, whatever the byte order.
 */
export function wordDecoder(
  { address: start, bytes }: Region,
  { bigEndianCode }: Memory,
  decodeWord: (word: number, into: Instruction, next: number) => void,
): Decoder {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const { length } = bytes;
  return {
    decode(address, _thumb, into) {
      const at = address - start;
      into.reset(address, 4);
      if (at + 4 > length) {
        into.flow = 'invalid';
        return;
      }
      const next = at + 8 > length ? 0 : view.getInt32(at + 4, !bigEndianCode);
      decodeWord(view.getInt32(at, !bigEndianCode), into, next);
      if (bigEndianCode) {
        into.field = swapBytes(into.field);
        into.relaxedField = swapBytes(into.relaxedField);
      }
    },
  };
}
