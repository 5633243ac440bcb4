import { escapeControls } from '#metadata';

export type CsvField = string | number | Date;

/** One line of CSV, in which text stays text for a spreadsheet. */
export function csvRecord(fields: CsvField[]): string {
  return `${fields.map(csvField).join(',')}\n`;
}

function csvField(field: CsvField): string {
  if (field instanceof Date) return field.toISOString();
  if (typeof field === 'number') return String(field);
  // A spreadsheet runs what begins like a formula, and in some countries a field begins after each semicolon.
  const text = escapeControls(field).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
