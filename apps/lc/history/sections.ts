import { flags } from '../settings/flags.js';
import { type Column, printList } from '../output/list.js';
import { type Line, note, printLines } from '../output/terminal.js';

export interface SectionShape<Section, Row> {
  lines: (section: Section) => Line[];
  json?: (section: Section) => unknown;
  /** For `--csv`, where a section is several rows. */
  rows: (section: Section) => Row[];
  columns: Column<Row>[];
  /** Said on stderr in place of no sections. */
  empty?: string;
}

/** Prints a list whose entries take several lines each, with a blank line between them. */
export async function printSections<Section, Row>(
  sections: AsyncIterable<Section>,
  { lines, json, rows, columns, empty }: SectionShape<Section, Row>,
): Promise<void> {
  async function* allRows() {
    for await (const section of sections) yield* rows(section);
  }
  if (flags.json) await printList(sections, { columns: [], json });
  else if (flags.csv) await printList(allRows(), { columns });
  else {
    let count = 0;
    for await (const section of sections) await printLines([...(count++ > 0 ? [''] : []), ...lines(section)]);
    if (count === 0 && empty) note(empty);
  }
}
