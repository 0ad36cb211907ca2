import type { ComponentChildren, VNode } from "preact";
import { methodNamed, useRpc, type Values } from "../api.ts";
import { Ask, Remove, type Wording } from "./actions.tsx";
import { Card, Show } from "./layout.tsx";
import { type Columns, Table } from "./table.tsx";

interface Props<Row> {
  /** The first word of its methods: `list`, `add`, `set` and `rm`. */
  readonly name: string;
  readonly title: string;
  /** Such as "ring group". */
  readonly noun: string;
  readonly about?: string;
  readonly empty: string;
  readonly columns: Columns<Row>;
  readonly wording?: Wording;
  readonly everyMs?: number;
  /** Buttons beside Add. */
  readonly tools?: ComponentChildren;
  /** What its form starts with, if not the row itself. Undefined for one that cannot be changed. */
  valuesOf?(row: Row): Values | undefined;
  actions?(row: Row): ComponentChildren;
  added?(result: never): void;
}

/** A table of the owner's, with its buttons. */
export function Rules<Row extends object>(props: Props<Row>): VNode {
  const { name, noun, wording, valuesOf = (row) => row as Values } = props;
  const rows = useRpc<readonly Row[]>(`${name}.list`, {}, props.everyMs);
  const key = methodNamed(`${name}.rm`)?.params[0]?.key ?? "";

  function actions(row: Row): VNode {
    const [fixed, initial] = [{ [key]: (row as Values)[key] }, valuesOf(row)];
    const what = `${noun} ${fixed[key]}`;
    return (
      <>
        {props.actions?.(row)}
        {initial && (
          <Ask
            label="Edit"
            title={`Edit ${what}`}
            method={`${name}.set`}
            fixed={fixed}
            initial={initial}
            wording={wording}
          />
        )}
        <Remove method={`${name}.rm`} fixed={fixed} what={what} />
      </>
    );
  }

  const add = (
    <Ask label={`Add ${noun}`} method={`${name}.add`} wording={wording} action="Add" done={props.added} isPrimary />
  );
  return (
    <Card title={props.title} about={props.about} actions={[props.tools, add]}>
      <Show of={rows}>
        {(data) => <Table rows={data} columns={props.columns} actions={actions} empty={props.empty} />}
      </Show>
    </Card>
  );
}
