/** The flags that every command takes. */
export interface Flags {
  host?: string;
  user?: string;
  password?: string;
  ca?: string;
  tls?: true;
  plaintext?: true;
  json?: true;
  csv?: true;
  verbose?: true;
}

/** Filled in before a command's action runs. */
export const flags: Flags = {};

/** A variable's value. One that is set but empty counts as unset. */
export function variable(name: string): string | undefined {
  return process.env[name] || undefined;
}
