import type { z } from 'zod';
import { Refusal } from '../refusal.js';
import { type Setting, table } from './table.js';

export type SettingName = keyof typeof table;
type Values = { readonly [Name in SettingName]: z.output<(typeof table)[Name]['schema']> };

/** The validated settings. Nest injects by class, so the table's values are given the type of one. */
export class Settings extends (Object as unknown as new () => Values) {}

export const allSettings = Object.entries(table) as [SettingName, Setting][];

export function flagOf(name: SettingName): string {
  return `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
}

export function variableOf(name: SettingName): string {
  return `LUCERNA_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

/** A flag outranks its variable. An empty variable counts as unset, as compose and unit files leave them. */
export function readSettings(flags: Record<string, unknown>, variables: NodeJS.ProcessEnv): Settings {
  const values = allSettings.map(([name, { schema, secret }]) => {
    const flag = flags[name] === true ? 'true' : flags[name];
    const source = flag === undefined ? variableOf(name) : flagOf(name);
    if (flag === '') throw new Refusal('invalid', `${source} is empty`);
    // An environment file saved on Windows leaves a carriage return on each value.
    const text = flag ?? (variables[source]?.replace(/\r$/, '') || undefined);
    const result = schema.safeParse(text);
    if (result.success) return [name, result.data];
    const given = secret ? '' : `, not ${JSON.stringify(text)}`;
    throw new Refusal('invalid', `${source} ${result.error.issues[0]?.message}${given}`);
  });
  return Object.freeze(Object.fromEntries(values) as Settings);
}
