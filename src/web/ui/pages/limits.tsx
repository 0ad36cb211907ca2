import type { VNode } from "preact";
import { useRpc } from "../api.ts";
import { Ask, Remove, type Wording } from "../parts/actions.tsx";
import { Card, Show } from "../parts/layout.tsx";
import { SettingsForm } from "../parts/settings.tsx";
import { type Columns, Table } from "../parts/table.tsx";

type Amounts = Readonly<Record<string, number | string | null | undefined>>;

interface Limit {
  readonly scope: "user" | "class" | "trunk";
  readonly name: string;
  readonly class?: string;
  readonly isSet: boolean;
  readonly limit: Amounts;
  readonly used?: Amounts;
}

const FIELDS = {
  calls: "At once",
  callsPerHour: "Calls an hour",
  minutesPerDay: "Minutes a day",
  spendPerDay: "Spend a day",
  longestCall: "Minutes a call",
  hours: "Allowed hours",
};
const SCOPES = { user: "Extension", class: "Class of numbers, for the whole office", trunk: "Trunk" };

const WORDING: Wording = {
  scope: { label: "For", about: "", names: SCOPES },
  name: { about: "Leave it empty for each of them" },
  class: { label: "Only calls that are", about: "", placeholder: "Of any class" },
  ...Object.fromEntries(Object.entries(FIELDS).map(([key, label]) => [key, { label }])),
};

function subjectOf({ scope, name, class: only }: Limit): string {
  if (scope === "class") return name ? `All ${name} calls` : "Each class";
  const kind = scope === "user" ? "extension" : "trunk";
  return `${name ? `${SCOPES[scope]} ${name}` : `Each ${kind}`}${only ? `, ${only}` : ""}`;
}

function columnsOf(keys: readonly (keyof typeof FIELDS)[]): Columns<Limit> {
  const cell =
    (key: string) =>
    ({ used, limit }: Limit) =>
      [used?.[key] ?? [], limit[key] ?? []].flat().join(" of ");
  return { For: subjectOf, ...Object.fromEntries(keys.map((key) => [FIELDS[key], cell(key)])) };
}

function actions(row: Limit): VNode {
  const fixed = { scope: row.scope, name: row.name, class: row.class };
  const wording = Object.fromEntries(
    Object.entries(WORDING).map(([key, field]) => [key, { ...field, whenEmptied: "none" }]),
  );
  return (
    <>
      <Ask
        label="Edit"
        title={`Limit: ${subjectOf(row)}`}
        method="limit.set"
        fixed={fixed}
        initial={row.limit}
        wording={wording}
      />
      {row.isSet && row.name && <Remove method="limit.rm" fixed={fixed} what="this limit" />}
      {row.isSet && !row.name && (
        <Ask label="Reset" title="Put this limit back as it came?" method="limit.rm" fixed={fixed} action="Reset" />
      )}
    </>
  );
}

export function Limits(): VNode {
  const all = Object.keys(FIELDS) as (keyof typeof FIELDS)[];
  return (
    <>
      <Card
        title="Limits"
        about="They bound what a stolen password can cost. Emergency calls are never limited."
        actions={<Ask label="Add limit" method="limit.set" wording={WORDING} action="Add" isPrimary />}
      >
        <Show of={useRpc<Limit[]>("limit.list")}>
          {(rows) => <Table rows={rows} columns={columnsOf(all)} actions={actions} empty="" />}
        </Show>
      </Card>
      <Card title="Used in the last 24 hours">
        <Show of={useRpc<Limit[]>("limit.usage")}>
          {(rows) => (
            <Table rows={rows} columns={columnsOf(all.slice(0, 4))} empty="There have been no outside calls." />
          )}
        </Show>
      </Card>
      <Card title="Foreign calls">
        <SettingsForm keys={["countries", "burst-calls"]} />
      </Card>
    </>
  );
}
