import type { ByteReader, ByteWriter } from '#metadata';

/** One kind of value on the wire. `field` names it in errors. */
export interface Codec<Value> {
  read(reader: ByteReader, field: string): Value;
  /** Checks and passes over a value without building it. */
  skip(reader: ByteReader, field: string): void;
  write(writer: ByteWriter, value: Value): void;
}

export type ValueOf<C> = C extends Codec<infer Value> ? Value : never;

export const dd: Codec<number> = {
  read: (reader, field) => reader.dd(field),
  skip: (reader, field) => reader.dd(field),
  write: (writer, value) => writer.dd(value),
};

export const signed: Codec<number> = { ...dd, read: (reader, field) => reader.signedDd(field) };

/** A place in another list, or -1 for none. */
export const index: Codec<number> = {
  ...dd,
  read: (reader, field) => reader.dd(field) - 1,
  write: (writer, value) => writer.dd(value + 1),
};

export const dq: Codec<bigint> = {
  read: (reader, field) => reader.dq(field),
  skip(reader, field) {
    reader.dd(field);
    reader.dd(field);
  },
  write: (writer, value) => writer.dq(value),
};

export const ea: Codec<bigint> = {
  ...dq,
  read: (reader, field) => reader.ea(field),
  write: (writer, value) => writer.ea(value),
};

/** Microseconds in the low half of a `dq`, Unix seconds in the high half. */
export const time: Codec<Date> = {
  ...dq,
  read: (reader, field) => new Date(Math.floor(reader.dd(field) / 1000) + reader.dd(field) * 1000),
  write: (writer, value) =>
    writer.dd(value.getUTCMilliseconds() * 1000).dd(Math.floor(value.getTime() / 1000)),
};

export const str: Codec<Buffer> = {
  read: (reader, field) => reader.str(field),
  skip: (reader, field) => reader.skipStr(field),
  write: (writer, value) => writer.str(value),
};

/** A `str` that is UTF-8 by its nature, unlike the names and paths that must come back byte for byte. */
export const text: Codec<string> = {
  read: (reader, field) => reader.str(field).toString(),
  skip: (reader, field) => reader.skipStr(field),
  write: (writer, value) => writer.str(value),
};

export const bytes: Codec<Buffer> = {
  read: (reader, field) => reader.bytes(field),
  skip: (reader, field) => reader.skip(reader.dd(field), field),
  write: (writer, value) => writer.bytes(value),
};

export function raw(length: number): Codec<Buffer> {
  return {
    read: (reader, field) => reader.raw(length, field),
    skip: (reader, field) => reader.skip(length, field),
    write(writer, value) {
      if (value.length !== length) throw new RangeError(`${value.length} bytes for a field of ${length}`);
      writer.raw(value);
    },
  };
}

/** A list inside an item. A packet's own lists are `packed`. */
export function list<Item>(item: Codec<Item>): Codec<Item[]> {
  return {
    read: (reader, field) => Array.from({ length: reader.count(field) }, () => item.read(reader, field)),
    skip(reader, field) {
      for (let left = reader.count(field); left > 0; left--) item.skip(reader, field);
    },
    write(writer, values) {
      writer.dd(values.length);
      for (const value of values) item.write(writer, value);
    },
  };
}

/** A packet's last field, which older clients leave out. */
export function trailing<Value>(codec: Codec<Value>): Codec<Value | undefined> {
  return {
    read: (reader, field) => (reader.remaining > 0 ? codec.read(reader, field) : undefined),
    skip: (reader, field) => reader.remaining > 0 && codec.skip(reader, field),
    write: (writer, value) => value !== undefined && codec.write(writer, value),
  };
}

export function struct<Fields extends Record<string, Codec<unknown>>>(
  fields: Fields,
): Codec<{ [Name in keyof Fields]: ValueOf<Fields[Name]> }> {
  const members = Object.entries(fields).map(([name, codec]) => ({ name, codec }));
  return {
    read(reader) {
      const value: Record<string, unknown> = {};
      for (const { name, codec } of members) value[name] = codec.read(reader, name);
      return value as { [Name in keyof Fields]: ValueOf<Fields[Name]> };
    },
    skip(reader) {
      for (const { name, codec } of members) codec.skip(reader, name);
    },
    write(writer, value) {
      for (const { name, codec } of members) codec.write(writer, value[name]);
    },
  };
}
