import { type ChannelOptions, Client, connectivityState, credentials, status } from '@grpc/grpc-js';
import { isIP } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import { type Address, formatAddress, isLoopback } from './address.js';
import { ApiError } from './api-error.js';
import { flowWindowBytes, maxMessageBytes } from './protocol.js';

export interface Transport extends Address {
  /** By default, on beyond loopback and wherever `ca` is given. */
  tls?: boolean | undefined;
  /** The roots to trust, as PEM, in place of the usual ones. */
  ca?: Buffer | undefined;
}

const connectSeconds = 10;

export function usesTls({ host, tls, ca }: Transport): boolean {
  return tls ?? (ca !== undefined || !isLoopback(host));
}

export function openChannel(transport: Transport): Client {
  const { host, ca } = transport;
  const options: ChannelOptions = {
    'grpc.max_receive_message_length': maxMessageBytes,
    'grpc.max_send_message_length': maxMessageBytes,
    'grpc-node.flow_control_window': flowWindowBytes,
    'grpc.keepalive_time_ms': 30_000,
    'grpc.keepalive_timeout_ms': 60_000,
    'grpc.enable_http_proxy': isLoopback(host) ? 0 : 1,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.service_config_disable_resolution': 1,
    'grpc.enable_channelz': 0,
    // Retrying would keep a copy of each message sent.
    'grpc.enable_retries': 0,
  };
  const target = `dns:${formatAddress(transport)}`;
  if (!usesTls(transport)) return new Client(target, credentials.createInsecure(), options);

  // grpc-js would send an IP address as the TLS server name, which Node warns of or refuses.
  if (isIP(host)) options['grpc.ssl_target_name_override'] = 'lucerna';
  const verified = credentials.createSsl(ca, null, null, {
    checkServerIdentity: (_name, certificate) => checkServerIdentity(host, certificate),
  });
  return new Client(target, verified, options);
}

/** Waits until connecting has worked or failed; a call then reports why. Alone, it would wait for ever. */
export async function settle(client: Client, address: string): Promise<void> {
  const channel = client.getChannel();
  const deadline = Date.now() + connectSeconds * 1000;
  for (;;) {
    const state = channel.getConnectivityState(true);
    if (state !== connectivityState.IDLE && state !== connectivityState.CONNECTING) return;
    const late = await new Promise((resolve) => channel.watchConnectivityState(state, deadline, resolve));
    if (late)
      throw new ApiError(status.UNAVAILABLE, `cannot reach ${address}: no answer in ${connectSeconds} s`);
  }
}
