import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";

/** By their headings. */
export type Columns<Row> = Readonly<Record<string, (row: Row) => ComponentChildren>>;

interface Props<Row> {
  readonly rows: readonly Row[];
  readonly columns: Columns<Row>;
  readonly actions?: (row: Row) => ComponentChildren;
  /** Says what to do next. */
  readonly empty: ComponentChildren;
}

const AT_ONCE = 100;

/** On a narrow screen each row becomes a block, with the headings as labels. */
export function Table<Row>({ rows, columns, actions, empty }: Props<Row>): VNode {
  const [shown, setShown] = useState(AT_ONCE);
  if (rows.length === 0) return <p class="empty">{empty}</p>;
  return (
    <>
      <table>
        <thead>
          <tr>
            {Object.keys(columns).map((heading) => (
              <th key={heading}>{heading}</th>
            ))}
            {actions && (
              <th>
                <span class="unseen">Actions</span>
              </th>
            )}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, shown).map((row, index) => (
            <tr key={index}>
              {Object.entries(columns).map(([heading, cell]) => (
                <td key={heading} data-label={heading}>
                  {cell(row) ?? ""}
                </td>
              ))}
              {actions && <td class="row-actions">{actions(row)}</td>}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > shown && (
        <button type="button" class="more" onClick={() => setShown(shown * 3)}>
          Show more of {rows.length}
        </button>
      )}
    </>
  );
}

export function Pager({
  label,
  back,
  next,
}: {
  label: string;
  back?: (() => void) | false;
  next?: (() => void) | false;
}): VNode | null {
  if (!back && !next) return null;
  return (
    <div class="pager">
      <span class="hint">{label}</span>
      <button type="button" disabled={!back} onClick={back || undefined}>
        Previous
      </button>
      <button type="button" disabled={!next} onClick={next || undefined}>
        Next
      </button>
    </div>
  );
}
