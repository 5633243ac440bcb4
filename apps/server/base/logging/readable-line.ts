interface Entry extends Record<string, unknown> {
  time: string;
  level: string;
  message: string;
}

/** Turns a line of the JSON log into one for people. Only a stack trace may add lines to it. */
export function readableLine(json: string): string {
  const { time, level, message, ...fields } = JSON.parse(json) as Entry;
  const words = [time.replace(/\.\d+Z$/, 'Z'), level.padEnd(5), message];
  const frames: string[] = [];
  for (const [name, value] of Object.entries(fields)) {
    if (isError(value)) {
      words.push(`${name}=${JSON.stringify(value.message)}`);
      if (level === 'error') frames.push(...value.stack.split('\n').filter((line) => /^ +at /.test(line)));
    } else {
      words.push(
        `${name}=${typeof value === 'string' && /^[^\s"]+$/.test(value) ? value : JSON.stringify(value)}`,
      );
    }
  }
  return [words.join(' '), ...frames].map((line) => `${printable(line)}\n`).join('');
}

function isError(value: unknown): value is { message: unknown; stack: string } {
  return typeof value === 'object' && value !== null && 'stack' in value && typeof value.stack === 'string';
}

/** Clients choose some of what is logged, and must not steer the operator's terminal with it. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
