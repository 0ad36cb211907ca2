import type { VNode } from "preact";
import { useRpc } from "../api.ts";
import { Ask } from "../parts/actions.tsx";
import { openDialog } from "../parts/dialog.tsx";
import { Badge, Card, Show } from "../parts/layout.tsx";
import { SettingsForm } from "../parts/settings.tsx";
import { type Columns, Table } from "../parts/table.tsx";

interface Watched {
  readonly name: string;
  readonly state: string;
  readonly note: string;
  readonly unheard: number;
  readonly watchers: number;
}

const EVENTS: Readonly<Record<string, string>> = {
  presence: "Presence",
  dialog: "Busy lamp",
  "message-summary": "Message lamp",
};

function Watchers({ name }: { name: string }): VNode {
  return (
    <Show of={useRpc<{ watcher: string; event: string; source: string }[]>("presence.watchers", { name })}>
      {(rows) => (
        <Table
          rows={rows}
          columns={{
            Extension: ({ watcher }) => watcher,
            For: ({ event }) => EVENTS[event],
            Address: ({ source }) => source,
          }}
          empty="Nobody is watching."
        />
      )}
    </Show>
  );
}

const COLUMNS: Columns<Watched> = {
  Extension: ({ name }) => <strong>{name}</strong>,
  State: ({ state }) => <Badge tone={state === "available" ? "good" : "plain"}>{state}</Badge>,
  Note: ({ note }) => note,
  "New messages": ({ unheard }) => unheard,
};

function actions({ name, watchers }: Watched): VNode {
  return (
    <>
      <button type="button" onClick={() => openDialog(`Who watches ${name}`, <Watchers name={name} />)}>
        Watchers ({watchers})
      </button>
      <Ask
        label="Message lamp"
        title={`Messages that wait for ${name}`}
        method="presence.messages"
        fixed={{ name }}
        wording={{
          unheard: { label: "New", about: "The lamp is on unless this is 0" },
          heard: { label: "Heard", about: "" },
        }}
      />
    </>
  );
}

export function Lamps(): VNode {
  return (
    <>
      <Card title="Lamps and pickup" about="On a phone, set a key to BLF and give it the extension to watch.">
        <SettingsForm keys={["presence", "pickup", "pickup-code"]} />
      </Card>
      <Card title="What the phones are told">
        <Show of={useRpc<Watched[]>("presence.list", {}, 2000)}>
          {(rows) => <Table rows={rows} columns={COLUMNS} actions={actions} empty="Nothing, while this is off." />}
        </Show>
      </Card>
    </>
  );
}
