import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { formatAddress, isLoopback } from '#api/address.js';
import { packageFolder, version } from '../installation.js';
import type { Settings } from '../settings/settings.js';
import { table } from '../settings/table.js';
import type { Doors } from './doors.js';

/** What `lucerna serve` tells its operator on standard output, apart from the log, once it listens. */
export class Greeting {
  /** A module adds a line here while it starts, such as the first password or the certificate's place. */
  readonly notes: string[] = [];

  text(settings: Settings, { ports }: Doors): string {
    const { bind } = settings;
    const local = isLoopback(bind);
    const address = (port: number | undefined, scheme = '') =>
      port === undefined ? undefined : scheme + formatAddress({ host: bind, port });
    const places = [
      ['Lumina, for IDA', address(ports.lumina)],
      ['gRPC, for lc', address(ports.grpc)],
      ['Web console', address(ports.http, local ? 'http://' : 'https://')],
      ['Data folder', settings.dataDir],
      ['PostgreSQL', settings.databaseUrl ? 'external' : 'embedded'],
    ] as const;
    const paragraphs = [
      [
        `Lucerna ${version} is listening${local ? ', to this machine only (--bind 0.0.0.0 lets others in)' : ''}.`,
      ],
      places.flatMap(([what, where]) => (where ? [`  ${what.padEnd(17)}${where}`] : [])),
      this.notes,
      ports.grpc === undefined ? [] : howToLogIn(bind, ports.grpc),
    ];
    return paragraphs.flatMap((lines) => (lines.length > 0 ? [`${lines.join('\n')}\n\n`] : [])).join('');
  }
}

function howToLogIn(bind: string, port: number): string[] {
  const host = bind === '0.0.0.0' || bind === '::' ? '127.0.0.1' : bind;
  const usual = host === '127.0.0.1' && port === table.grpcPort.schema.parse(undefined);
  const login = `  lc login ${usual ? '' : `-h ${formatAddress({ host, port })} `}-u admin`;
  const inCheckout = existsSync(join(packageFolder, 'tsconfig.json'));
  if (!inCheckout) return ['To log in, in another terminal:', login];
  const lc = join(packageFolder, 'dist/apps/lc/main.js');
  const isPlainWord = /^[\w/.@+-]+$/.test(lc);
  return [
    'To log in, in another terminal:',
    isPlainWord
      ? `  alias lc=${lc}    # or, for good: npm link`
      : `  npm link    # once, in ${packageFolder}`,
    login,
  ];
}
