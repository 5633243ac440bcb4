import { ByteReader, ByteWriter } from '#metadata';
import type { Codec, ValueOf } from './codec.js';
import { PackedList } from './packed-list.js';

/** A packet's list, which may be long. */
export interface Packed<Item> {
  item: Codec<Item>;
}

export function packed<Item>(item: Codec<Item>): Packed<Item> {
  return { item };
}

export type Fields = Record<string, Codec<unknown> | Packed<unknown>>;

export interface Packet<F extends Fields = Fields> {
  code: number;
  name: string;
  fields: F;
}

export function packet<F extends Fields>(code: number, name: string, fields: F): Packet<F> {
  return { code, name, fields };
}

export type Decoded<F extends Fields> = {
  [Name in keyof F]: F[Name] extends Packed<infer Item> ? PackedList<Item> : ValueOf<F[Name]>;
};

export type Encodable<F extends Fields> = {
  [Name in keyof F]: F[Name] extends Packed<infer Item>
    ? PackedList<Item> | ArrayLike<Item>
    : ValueOf<F[Name]>;
};

export const headerBytes = 5;

/** Checks the whole payload, or throws a `DecodeError`. What it gives are views of the payload. */
export async function decode<F extends Fields>({ fields }: Packet<F>, payload: Buffer): Promise<Decoded<F>> {
  const reader = new ByteReader(payload);
  const value: Record<string, unknown> = {};
  for (const [name, field] of Object.entries(fields)) {
    value[name] =
      'item' in field ? await PackedList.read(field.item, reader, name) : field.read(reader, name);
  }
  reader.finish('the payload');
  return value as Decoded<F>;
}

/** Gives the frame, header included, in pieces that are to be sent in order. */
export async function encode<F extends Fields>(packet: Packet<F>, value: Encodable<F>): Promise<Buffer[]> {
  const pieces: Buffer[] = [];
  let writer = new ByteWriter();
  for (const [name, field] of Object.entries(packet.fields)) {
    const content: unknown = value[name];
    if ('item' in field) {
      const list =
        content instanceof PackedList
          ? content
          : await new PackedList(field.item).append(content as unknown[]);
      pieces.push(writer.dd(list.length).finish(), ...list.chunks);
      writer = new ByteWriter();
    } else {
      field.write(writer, content);
    }
  }
  pieces.push(writer.finish());
  return [frameHeader(packet.code, sizeOf(pieces)), ...pieces];
}

export function frameHeader(code: number, length: number): Buffer {
  const header = Buffer.allocUnsafe(headerBytes);
  header.writeUInt32BE(length);
  header[4] = code;
  return header;
}

export function sizeOf(pieces: readonly Buffer[]): number {
  return pieces.reduce((size, piece) => size + piece.length, 0);
}
