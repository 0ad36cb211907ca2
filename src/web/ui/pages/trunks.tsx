import type { VNode } from "preact";
import { change } from "../api.ts";
import { Do, type Wording } from "../parts/actions.tsx";
import { closeDialog, notify } from "../parts/dialog.tsx";
import { Badge } from "../parts/layout.tsx";
import { Rules } from "../parts/rules.tsx";
import { TryNumber } from "../parts/try-number.tsx";

export interface Standing {
  readonly state: "up" | "down" | "unknown";
  readonly summary: string;
}

export interface Trunk extends Standing {
  readonly name: string;
  readonly uri: string;
  readonly priority: number;
  readonly channels: number;
  readonly lastError: string;
}

const RARE = "prefix priority expires check fromUser fromDomain contactUser numberIn diversion".split(" ");

export const TRUNK_WORDING: Wording = {
  name: { placeholder: "gateway" },
  uri: { label: "Address", about: "Such as 192.168.1.10 or sip.carrier.example. For TLS, put sips: before it" },
  channels: { label: "Lines", about: "How many calls it carries at once. Empty or 0 is no limit", whenEmptied: "0" },
  username: { label: "User name", about: "Only if your carrier gave you one" },
  password: { about: "It is never shown again" },
  format: {
    label: "Send numbers",
    about: "",
    placeholder: "As they are dialled",
    names: { "as-dialled": "As they are dialled", national: "In national form", e164: "With + and country code" },
  },
  register: { label: "Register there", about: "Most carriers with a user name need this" },
  ...Object.fromEntries(RARE.map((key) => [key, { isRare: true }])),
};

export function TrunkState({ state, summary }: Standing): VNode {
  return <Badge tone={({ up: "good", down: "bad", unknown: "plain" } as const)[state]}>{summary}</Badge>;
}

function testAdded({ name }: Trunk): void {
  closeDialog();
  // The row shows the result.
  change("trunk.check", { name }).catch(() => {});
}

export function Trunks(): VNode {
  return (
    <>
      <Rules<Trunk>
        name="trunk"
        title="Gateways and carriers"
        noun="trunk"
        about="They are tried from the top. Set each gateway to accept calls from this box only, or others can go round the guard."
        empty="There are none, so nobody can call outside. Add your gateway or carrier."
        everyMs={2000}
        wording={TRUNK_WORDING}
        added={testAdded}
        columns={{
          Trunk: ({ name }) => <strong>{name}</strong>,
          Address: ({ uri }) => uri.replace("sip:", ""),
          State: TrunkState,
          "Last error": ({ lastError }) => lastError,
          Lines: ({ channels }) => channels || "any",
        }}
        actions={({ name }) => (
          <Do
            label="Test"
            method="trunk.check"
            fixed={{ name }}
            done={({ summary }: Trunk) => notify(`${name}: ${summary}`)}
          />
        )}
      />
      <Rules<{ match: string; trunks: string[] }>
        name="route"
        title="Routes"
        noun="route"
        empty="Every number uses all trunks. Add a route to send mobile or foreign calls another way."
        wording={{
          match: { label: "Numbers", about: "A class such as mobile, or a prefix such as +33" },
          trunks: { about: "In their order of use, with commas between" },
        }}
        columns={{ Numbers: ({ match }) => match, Trunks: ({ trunks }) => trunks.join(", ") }}
      />
      <TryNumber />
    </>
  );
}
