import type { Address } from '#api';

export interface Situation {
  /** The server's Lumina port. */
  server: Address;
  /** Whether the way there must be encrypted. */
  tls: boolean;
  user: string;
  anonymous: boolean;
  tunnel: Address;
  /** The command that opens the tunnel. */
  tunnelCommand: string;
}

/** A step is a sentence, and the settings or commands that it introduces. */
export interface Step {
  text: string;
  lines: string[];
}

export interface ToolSetup {
  tool: string;
  steps: Step[];
}

const root = "the server's root certificate (tls/root.crt in its data folder, or your own authority's)";

export function setupSteps(situation: Situation): ToolSetup[] {
  return [
    { tool: 'IDA 8.1 and later', steps: newIda(situation) },
    { tool: 'IDA 7.2 to 8.0', steps: oldIda(situation) },
    {
      tool: 'Binary Ninja (lumina-binja)',
      steps: plugin(situation, 'Settings, Lumina', [
        'Lumina Host',
        'Lumina Port',
        'Lumina Key',
        'Lumina TLS Certificate',
      ]),
    },
    {
      tool: 'Ghidra (lumina-ghidra)',
      steps: plugin(situation, 'Edit, Tool Options, Lumina', [
        'Host Address',
        'Port',
        'Key File',
        'TLS Certificate File',
      ]),
    },
  ];
}

function newIda({ server, tls, user, tunnel, tunnelCommand }: Situation): Step[] {
  const { host, port } = tls ? tunnel : server;
  const steps: Step[] = [
    {
      text: "Turn IDA's own TLS off, in the environment that it starts in:",
      lines: ['LUMINA_TLS=false', 'LUMINA_PRIMARY_TLS=NO'],
    },
    {
      text: 'Under Options, General, Lumina, choose a private server:',
      lines: [
        `Host: ${host}`,
        `Port: ${port}`,
        `User name: ${user}`,
        'Password: yours, or a token from `lc token create ida`',
      ],
    },
    { text: 'Or start IDA with:', lines: [`-Olumina:host=${host}:port=${port}:user=${user}:pass=TOKEN`] },
  ];
  if (!tls) return steps;
  const openLumina = `With the OpenLumina plugin, do without the tunnel and the variables: copy ${root} into IDA's folder as hexrays.crt, and use:`;
  return [
    { text: 'Keep this running:', lines: [tunnelCommand] },
    ...steps,
    { text: openLumina, lines: [`Host: ${server.host}`, `Port: ${server.port}`] },
  ];
}

function oldIda({ server, tls, anonymous, tunnel, tunnelCommand }: Situation): Step[] {
  const config = ({ host, port }: Address, secure: boolean) => [
    `LUMINA_HOST = "${host}";`,
    `LUMINA_PORT = ${port};`,
    `LUMINA_TLS = ${secure ? 'YES' : 'NO'};`,
  ];
  const steps = [
    {
      text: 'These versions send no login, so keep this running, which adds yours:',
      lines: [`${tunnelCommand} --login`],
    },
    { text: "In cfg/ida.cfg in IDA's folder, set:", lines: config(tunnel, false) },
  ];
  if (!anonymous) return steps;
  const trust = tls ? `copy ${root} into IDA's folder as hexrays.crt, and ` : '';
  return [
    ...steps,
    { text: `To connect anonymously, without the tunnel, ${trust}set:`, lines: config(server, tls) },
  ];
}

function plugin({ server, tls }: Situation, place: string, labels: string[]): Step[] {
  const values = [
    server.host,
    server.port,
    'the path of lucerna.key',
    tls ? `the path of ${root}` : 'leave it empty',
  ];
  return [
    { text: 'Make a key file, and keep it private:', lines: ['lc token create plugin > lucerna.key'] },
    { text: `Under ${place}, set:`, lines: labels.map((label, index) => `${label}: ${values[index]}`) },
  ];
}
