/** How many bytes of rows a page of a list has, apart from its last row. */
export const PAGE_BYTES = 2 << 20;

/** A row of a page that was cut. */
export interface Cut {
  /** The number of rows before the cut. */
  found: number;
}

/**
 * SQL for the first rows of a query that has a LIMIT and the column `bytes`, up to the one that passes `most` bytes.
 * PostgreSQL keeps large values apart from their rows, and does not read those of the rows that are cut.
 */
export function cutByBytes(query: string, order: string, most = PAGE_BYTES): string {
  return `SELECT * FROM (
      SELECT *, (count(*) OVER ())::int AS found,
        sum(bytes) OVER (ORDER BY ${order} ROWS UNBOUNDED PRECEDING) - bytes AS before
      FROM (${query}) page) sized
    WHERE before < ${most} ORDER BY ${order}`;
}

/** Whether no rows follow those of a cut page, which had this LIMIT. */
export function isLastPage(rows: readonly Cut[], limit: number): boolean {
  return rows.length < limit && rows.length === (rows[0]?.found ?? 0);
}
