import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MetadataError, REPRESENTATIONS } from '#metadata';
import { records, SEEDED } from '../../test/support/arbitraries.js';
import { FunctionMetadata, Representation } from './generated/lucerna/v1/metadata.js';
import { fromMetadataMessage, toMetadataMessage } from './metadata-messages.js';

test('a record comes back from protobuf with the same bytes', () => {
  fc.assert(
    fc.property(records, fc.boolean(), (made, legacyName) => {
      const record = legacyName ? { ...made, name: Buffer.from('caf\xe9', 'latin1') } : made;
      const sent = FunctionMetadata.encode(toMetadataMessage(record)).finish();
      expect(fromMetadataMessage(FunctionMetadata.decode(sent))).toEqual(record);
    }),
    SEEDED,
  );
});

test('representations have the same codes in the API as in IDA', () => {
  const codes = REPRESENTATIONS.map((name) => Representation[name.toUpperCase().replace(' ', '_')]);
  expect(codes).toEqual([...REPRESENTATIONS.keys()]);
});

test('unreadable C is refused with its field and position', () => {
  const refused = () =>
    fromMetadataMessage(FunctionMetadata.create({ name: 'f', prototype: 'int f(int,,)' }));
  expect(refused).toThrow(MetadataError);
  expect(refused).toThrow(expect.objectContaining({ field: 'prototype', position: 10 }));
});
