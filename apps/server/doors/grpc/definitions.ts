import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { loadSync, type PackageDefinition, type ServiceDefinition } from '@grpc/proto-loader';
import { protoPath as healthProto } from 'grpc-health-check';
import { packageFolder } from '../../base/installation.js';

/** Everything in the .proto files, and the health service. */
export function loadDefinitions(): PackageDefinition {
  const root = join(packageFolder, 'libs/api/proto');
  const files = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.proto'),
  );
  return loadSync([...files, healthProto], { includeDirs: [root], keepCase: true });
}

/** By their full names. Messages and enums have a `format`, and services do not. */
export function servicesOf(definitions: PackageDefinition): [string, ServiceDefinition][] {
  return Object.entries(definitions).filter(
    (entry): entry is [string, ServiceDefinition] => !('format' in entry[1]),
  );
}

/** The path of every RPC that the definitions declare. */
export function rpcPathsOf(definitions: PackageDefinition): string[] {
  return servicesOf(definitions).flatMap(([, service]) => Object.values(service).map(({ path }) => path));
}
