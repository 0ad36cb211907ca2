/** What a script of the owner's own keeps and counts. */
import type { VNode } from "preact";
import { may, useRpc } from "../api.ts";
import { Ask, Remove } from "../parts/actions.tsx";
import { Card, Show } from "../parts/layout.tsx";
import { Rules } from "../parts/rules.tsx";
import { Table } from "../parts/table.tsx";

type Row = Readonly<Record<string, string | number | null>>;

const EVERY_MS = 5000;

/** A table whose cells are the fields of its rows, by heading. */
const fields = (names: Readonly<Record<string, string>>) =>
  Object.fromEntries(Object.entries(names).map(([heading, name]) => [heading, (row: Row) => row[name]]));

function Items({ htable }: { htable: string }): VNode {
  const fixed = { htable };
  const buttons = (
    <>
      <Ask label="Empty" title={`Empty ${htable}?`} method="htable.flush" fixed={fixed} action="Empty" isDangerous />
      <Ask label="Set a number" title={`Set a number in ${htable}`} method="htable.seti" fixed={fixed} />
      <Ask label="Set text" title={`Set text in ${htable}`} method="htable.sets" fixed={fixed} />
    </>
  );
  return (
    <Card title={`Table ${htable}`} actions={buttons}>
      <Show of={useRpc<{ slot: Row[] }[]>("htable.dump", fixed)}>
        {(slots) => (
          <Table
            rows={slots.flatMap(({ slot }) => slot)}
            columns={fields({ Key: "name", Value: "value" })}
            actions={({ name }) => <Remove method="htable.delete" fixed={{ htable, key: name }} what={`${name}`} />}
            empty="It has no items."
          />
        )}
      </Show>
    </Card>
  );
}

export function Tables(): VNode {
  const tables = useRpc<{ name: string }[]>("htable.listTables").data ?? [];
  return (
    <>
      <Rules<Row>
        name="address"
        title="Groups of addresses"
        noun="address"
        empty="A script of your own can ask for these with allow_source_address(). The stock policy does not."
        columns={fields({ Name: "name", Address: "address", Group: "group", Tag: "tag" })}
      />
      {may("htable.dump") && tables.map(({ name }) => <Items key={name} htable={name} />)}
    </>
  );
}

function Listing(props: { title: string; method: string; empty: string; names: Record<string, string> }): VNode {
  return (
    <Card title={props.title}>
      <Show of={useRpc<Row[]>(props.method, {}, EVERY_MS)}>
        {(rows) => <Table rows={rows} columns={fields(props.names)} empty={props.empty} />}
      </Show>
    </Card>
  );
}

function Group({ group }: { group: string }): VNode {
  return (
    <Card title={`Parameters of ${group}`} about="A change lasts until the script is loaded again.">
      <Show of={useRpc<Row>("cfg.get", { group })}>
        {(values) => (
          <Table
            rows={Object.entries(values).map(([name, value]) => ({ name, value }))}
            columns={fields({ Name: "name", Value: "value" })}
            actions={({ name }) => <Ask label="Edit" title={`Edit ${name}`} method="cfg.set" fixed={{ group, name }} />}
            empty="There are none."
          />
        )}
      </Show>
    </Card>
  );
}

function Parameters(): VNode {
  const groups = new Set(useRpc<string[]>("cfg.list").data?.map((line) => line.replace(/:.*/, "")));
  return (
    <>
      {[...groups].map((group) => (
        <Group key={group} group={group} />
      ))}
    </>
  );
}

export function Live(): VNode {
  return (
    <>
      {may("tm.list") && (
        <Listing
          title="Requests that wait for a reply"
          method="tm.list"
          names={{ Method: "method", From: "from", To: "to", Branches: "outgoings" }}
          empty="None is waiting."
        />
      )}
      <Listing
        title="Queues"
        method="mqueue.get_sizes"
        names={{ Name: "name", Items: "size" }}
        empty="The script has none."
      />
      <Card title="Statistics">
        <Show of={useRpc<Row>("stats.fetchn", { names: ["all"] }, EVERY_MS)}>
          {(values) => (
            <Table
              rows={Object.entries(values).flatMap(([name, value]) => (value ? { name, value } : []))}
              columns={fields({ Name: "name", Count: "value" })}
              empty="Nothing has been counted yet."
            />
          )}
        </Show>
      </Card>
      {may("cfg.get") && <Parameters />}
    </>
  );
}

function Written({ table }: { table: string }): VNode {
  return (
    <Card title={`The latest rows of ${table}`}>
      <Show of={useRpc<Row[]>("acc.list", { table }, EVERY_MS)}>
        {(rows) => (
          <Table
            rows={rows}
            columns={fields(Object.fromEntries(rows.flatMap(Object.keys).map((name) => [name, name])))}
            empty="The script's acc module has written none. The box's own records are under Calls."
          />
        )}
      </Show>
    </Card>
  );
}

export function Accounting(): VNode {
  if (!may("acc.list")) return <p class="card empty">One who may only read cannot see these rows.</p>;
  return (
    <>
      <Written table="acc" />
      <Written table="missed_calls" />
    </>
  );
}
