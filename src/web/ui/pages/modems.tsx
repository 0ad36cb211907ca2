import type { VNode } from "preact";
import { useRpc } from "../api.ts";
import { Ask, Do, type Wording } from "../parts/actions.tsx";
import { openDialog } from "../parts/dialog.tsx";
import { Badge, Card, Show, Text } from "../parts/layout.tsx";
import { Rules } from "../parts/rules.tsx";
import { Table } from "../parts/table.tsx";

interface Modem {
  readonly name: string;
  readonly model: string;
  readonly state: string;
  readonly summary: string;
  readonly operator: string;
  readonly signal: number | null;
  readonly inbox: string;
  readonly sentToday: number;
  readonly perDay: number;
}

const WORDING: Wording = {
  name: { about: "", placeholder: "gsm" },
  device: { label: "Serial port", about: "", placeholder: "/dev/ttyUSB0" },
  pin: { label: "PIN", about: "Of its SIM, if that has one. A wrong one is tried only once" },
  inbox: { about: "The extension or ring group for texts that are for nobody else" },
  prefixes: { label: "Only for numbers that start with", about: "Such as +4915, +4917", isRare: true },
  perMinute: { label: "Parts a minute", isRare: true },
  perDay: { label: "Parts a day", isRare: true },
  baud: { isRare: true },
  flowControl: { isRare: true },
};

const strengthOf = (dBm: number): string => `${dBm >= -85 ? "Good" : dBm >= -100 ? "Fair" : "Weak"} (${dBm} dBm)`;

function Test({ name }: { name: string }): VNode {
  const show = ({ ok, transcript }: { ok: boolean; transcript: string[] }): void =>
    openDialog(
      `${name} ${ok ? "answers" : "stopped answering"}`,
      <Text label="Transcript">{transcript.join("\n")}</Text>,
    );
  return <Do label="Test" method="modem.test" fixed={{ name }} done={show} />;
}

export function Modems(): VNode {
  return (
    <>
      <Rules<Modem>
        name="modem"
        title="Modems"
        noun="modem"
        empty="There are none. Plug a GSM modem with a SIM into the box, and add its port."
        everyMs={2000}
        wording={WORDING}
        columns={{
          Modem: ({ name, model }) => (
            <>
              <strong>{name}</strong> <span class="hint">{model}</span>
            </>
          ),
          State: ({ state, summary }) => (
            <Badge tone={state === "ready" ? "good" : state === "starting" ? "plain" : "bad"}>{summary}</Badge>
          ),
          Operator: ({ operator }) => operator,
          Signal: ({ signal }) => signal && strengthOf(signal),
          Inbox: ({ inbox }) => inbox,
          "In 24 hours": ({ sentToday, perDay }) => `${sentToday} of ${perDay}`,
        }}
        actions={({ name }) => <Test name={name} />}
      />
      <Card title="Serial ports of this box" about="A modem often has several. Use one that answers the test.">
        <Show of={useRpc<{ device: string; modem: string }[]>("modem.devices", {}, 3000)}>
          {(rows) => (
            <Table
              rows={rows}
              columns={{ Port: ({ device }) => <code>{device}</code>, Modem: ({ modem }) => modem }}
              actions={({ device, modem }) =>
                !modem && (
                  <>
                    <Test name={device} />
                    <Ask
                      label="Use"
                      title="Add modem"
                      method="modem.add"
                      fixed={{ device }}
                      wording={WORDING}
                      action="Add"
                    />
                  </>
                )
              }
              empty="No USB modem is plugged in."
            />
          )}
        </Show>
      </Card>
    </>
  );
}
