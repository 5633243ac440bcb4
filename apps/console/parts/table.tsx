import type { ComponentChildren } from 'preact';
import { number } from '../format.js';
import type { Loading } from '../requests.js';
import { here, query } from '../router.js';
import { Loaded } from './states.js';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  /** A `wide` column wraps, and takes the room that the others leave. */
  kind?: 'wide' | 'number' | 'action';
}

export function Table<Row>({ rows, columns }: { rows: Row[]; columns: Column<Row>[] }) {
  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" class={kind}>
                {kind === 'action' ? <span class="unseen">{title}</span> : title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={index}>
              {columns.map(({ title, cell, kind }) => (
                <td key={title} class={kind}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** The server's lists only run forwards, so the way back is the way that this tab came. */
const cameFrom = new Map<string, string>();

interface PagedProps<Row> {
  from: Loading<{ items: Row[]; next?: number | undefined; ownOnly: boolean }>;
  /** The part of the address that holds this list's `after`. */
  cursor?: string;
  empty: ComponentChildren;
  children: (rows: Row[]) => ComponentChildren;
}

export function Paged<Row>({ from, cursor = 'after', empty, children }: PagedProps<Row>) {
  const [first, present] = [here({ [cursor]: '' }), here({})];
  const later = present !== first;
  return (
    <Loaded from={from}>
      {({ items, next, ownOnly }) => {
        const onward = next === undefined ? undefined : here({ [cursor]: next });
        if (onward && !from.busy) cameFrom.set(onward, present);
        const back = later ? cameFrom.get(present) : undefined;
        return (
          <>
            {items.length > 0 ? children(items) : empty}
            {ownOnly && <p class="aside">Your role shows only your own pushes here.</p>}
            <Pager links={{ First: later ? first : undefined, Previous: back, Next: onward }} />
          </>
        );
      }}
    </Loaded>
  );
}

/** For a list's request: where the address says that its page begins. */
export const after = (cursor = 'after') => query(cursor) || 0;

const PAGE_ROWS = 50;

/** Pages a list that came whole. */
export function Sliced<Row>(props: {
  rows: Row[];
  cursor: string;
  children: (rows: Row[]) => ComponentChildren;
}) {
  const { rows, cursor, children } = props;
  const last = Math.ceil(rows.length / PAGE_ROWS);
  const page = Math.max(1, Math.min(last, parseInt(query(cursor)) || 1));
  const link = (to: number) => (to < 1 || to > last || to === page ? undefined : here({ [cursor]: to }));
  return (
    <>
      {children(rows.slice((page - 1) * PAGE_ROWS, page * PAGE_ROWS))}
      <Pager links={{ First: link(1), Previous: link(page - 1), Next: link(page + 1) }}>
        Page {number(page)} of {number(last)}
      </Pager>
    </>
  );
}

function Pager(props: { links: Record<string, string | undefined>; children?: ComponentChildren }) {
  if (!Object.values(props.links).some(Boolean)) return null;
  const showStart = ({ currentTarget }: Event) => {
    const list = (currentTarget as Element).closest('.card');
    if (list && list.getBoundingClientRect().top < 0) list.scrollIntoView();
  };
  return (
    <nav class="pager" aria-label="Pages">
      <span class="quiet">{props.children}</span>
      {Object.entries(props.links).map(([title, href]) => (
        <a
          key={title}
          class="button"
          href={href}
          aria-disabled={!href}
          onClick={href ? showStart : undefined}
        >
          {title}
        </a>
      ))}
    </nav>
  );
}
