import { once } from 'node:events';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { formatAddress } from '#api/address.js';
import { Refusal } from '../../base/refusal.js';
import { flagOf, type Settings, variableOf } from '../../base/settings/settings.js';

export const doorNames = ['lumina', 'grpc', 'http'] as const;
export type DoorName = (typeof doorNames)[number];

export interface Door {
  name: DoorName;
  /** Starts to listen, and gives the port that it got. `listen` does so for a server of Node's. */
  open(host: string, port: number): Promise<number>;
  /** Takes no more requests, and resolves when those in flight are answered, or cut off once `overdue` aborts. */
  close(overdue: AbortSignal): Promise<void>;
}

/**
 * The ways into the server. Each adds itself in its `onModuleInit`. `lucerna serve` opens them once every
 * module is ready, and closes them before any module is destroyed.
 */
export class Doors {
  /** Of the doors that are open. */
  readonly ports: Partial<Record<DoorName, number>> = {};
  /** Whether every door is open, and none is closing. */
  serving = false;
  private readonly doors: Door[] = [];

  constructor(private readonly settings: Settings) {}

  add(door: Door): void {
    this.doors.push(door);
  }

  async open(): Promise<void> {
    for (const door of this.doors) {
      this.ports[door.name] = await opening(this.settings, `${door.name}Port`, (host, port) =>
        door.open(host, port),
      );
    }
    this.serving = true;
  }

  async close(overdue: AbortSignal): Promise<void> {
    this.serving = false;
    const open = this.doors.filter((door) => door.name in this.ports);
    await Promise.all(open.map((door) => door.close(overdue)));
  }
}

export async function listen(server: Server, host: string, port: number): Promise<number> {
  await once(server.listen(port, host), 'listening');
  return (server.address() as AddressInfo).port;
}

/** Refuses a taken port before anything slow or lasting is done, such as making the first password. */
export async function demandFreePorts(settings: Settings): Promise<void> {
  const probes: Server[] = [];
  try {
    for (const name of doorNames) {
      const probe = createServer((socket) => socket.destroy());
      await opening(settings, `${name}Port`, (host, port) => listen(probe, host, port));
      probes.push(probe);
    }
  } finally {
    await Promise.all(probes.map((probe) => once(probe.close(), 'close')));
  }
}

/** Opens the port of a setting, and says in the operator's terms why it cannot. */
export async function opening(
  settings: Settings,
  setting: `${DoorName | 'health'}Port`,
  open: Door['open'],
): Promise<number> {
  const port = settings[setting] ?? 0;
  try {
    return await open(settings.bind, port);
  } catch (cause) {
    if (cause instanceof Refusal) throw cause;
    // grpc-js keeps the system's error code only in its message.
    const { message } = cause as Error;
    const another = `choose another with ${flagOf(setting)} or ${variableOf(setting)}`;
    const reasons = {
      EADDRINUSE: `the port is in use; ${another}`,
      EACCES: `this user may not take that port; ${another}`,
      EADDRNOTAVAIL: 'this machine has no such address; check --bind or LUCERNA_BIND',
    };
    const reason = Object.entries(reasons).find(([code]) => message.includes(code))?.[1] ?? message;
    const address = formatAddress({ host: settings.bind, port });
    throw new Refusal('unavailable', `cannot listen on ${address}: ${reason}`, { cause });
  }
}
