/** Prints a Markdown table. */
export function printTable(head: string[], rows: string[][]): void {
  const widths = head.map((title, i) => Math.max(title.length, ...rows.map((row) => row[i]?.length ?? 0)));
  const line = (cells: string[]) =>
    `| ${widths.map((width, i) => (cells[i] ?? '').padEnd(width)).join(' | ')} |`;
  console.log([head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n'), '\n');
}

export function figure(value: number): string {
  if (Number.isNaN(value)) return '';
  return value.toFixed(value < 1 ? 2 : value < 100 ? 1 : 0);
}

export function formatCount(count: number): string {
  return count.toLocaleString('en');
}

/** The figure's text, and after it the most that it should be. */
export function againstGoal(text: string, measured: number, goal?: number): string {
  return goal === undefined ? text : `${text} (${goal})${measured > goal ? ' missed' : ''}`;
}

export function ratio(measured: number, goal?: number): string {
  return againstGoal(measured.toFixed(2), measured, goal);
}

export function progress(text: string): void {
  console.error(`${new Date().toTimeString().slice(0, 8)} ${text}`);
}
