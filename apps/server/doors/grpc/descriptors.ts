import { fromBinary, toBinary } from '@bufbuild/protobuf';
import {
  type DescriptorProto,
  type FileDescriptorProto,
  FileDescriptorProtoSchema,
} from '@bufbuild/protobuf/wkt';
import type { PackageDefinition } from '@grpc/proto-loader';

/**
 * proto-loader's descriptors, a file for each package, mended so that clients in other languages take them.
 * It leaves out imports, and misnames the entries of maps.
 */
export function validDescriptors(definitions: PackageDefinition): Buffer[] {
  const encoded = Object.values(definitions)
    .map((entry) => entry.fileDescriptorProtos)
    .find(Array.isArray) as Buffer[];
  const files = encoded.map((bytes) => fromBinary(FileDescriptorProtoSchema, bytes));
  return files.map((file) => Buffer.from(toBinary(FileDescriptorProtoSchema, mendFile(file, files))));
}

function mendFile(file: FileDescriptorProto, files: FileDescriptorProto[]): FileDescriptorProto {
  const messages = [...file.messageType];
  for (const message of messages) {
    mendMessage(message);
    messages.push(...message.nestedType);
  }
  const used = [
    ...messages.flatMap(({ field }) => field.map(({ typeName }) => typeName)),
    ...file.service.flatMap(({ method }) =>
      method.flatMap(({ inputType, outputType }) => [inputType, outputType]),
    ),
  ];
  const isImported = (other: FileDescriptorProto) =>
    other !== file && used.some((name) => name.replace(/^\./, '').startsWith(`${other.package}.`));
  file.dependency = files.filter(isImported).map(({ name }) => name);
  return file;
}

function mendMessage({ field: fields, nestedType }: DescriptorProto): void {
  for (const field of fields) {
    const entry = nestedType.find(({ name, options }) => options?.mapEntry && name === field.typeName);
    const pascalName = field.name.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase());
    if (entry) entry.name = field.typeName = `${pascalName}Entry`;
  }
}
