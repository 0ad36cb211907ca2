import type { VNode } from "preact";
import { change, type Loaded, may, useRpc, type Values } from "../api.ts";
import { Do, fieldsOf } from "../parts/actions.tsx";
import { closeDialog, notify, openDialog } from "../parts/dialog.tsx";
import { Form } from "../parts/form.tsx";
import { Badge, Card, Facts, Show } from "../parts/layout.tsx";
import { Rules } from "../parts/rules.tsx";
import { Table } from "../parts/table.tsx";

interface Port {
  readonly number: number;
  readonly mac: string;
  readonly hasCable: boolean;
  readonly use: string;
}

interface Settings extends Values {
  readonly name: string;
  readonly address: string;
  readonly inline: boolean;
}

interface State {
  readonly settings: Settings;
  readonly revertsIn: number | null;
  readonly address: string;
  readonly router: string;
  readonly dns: readonly string[];
  readonly ports: readonly Port[];
  readonly gateway: { readonly address: string; readonly mac: string; readonly name: string } | null;
}

const WORDING = {
  address: { label: "Address" },
  router: { label: "Router" },
  dns: { label: "Name servers", about: "without any, those of DHCP or else the router" },
  inline: { label: "Inline mode" },
  ntp: { label: "Time servers", about: "without any, those of DHCP and a public pool", isRare: true },
  name: { isRare: true },
  manageFrom: { label: "Managed from", isRare: true },
  port: { label: "The office's port", isRare: true },
  gatewayPort: { label: "The gateway's port", isRare: true },
  force: { label: "Even during calls", isRare: true },
};

function Moved({ settings }: { settings: Settings }): VNode {
  const host = settings.address === "dhcp" ? `${settings.name}.local` : settings.address.replace(/\/.*/, "");
  return (
    <p>
      Open <a href={`https://${host}/#/system/network`}>{`https://${host}`}</a>, log in, and keep the settings within
      two minutes. Otherwise the box comes back here.
    </p>
  );
}

function Edit({ settings: before }: State): VNode {
  async function submit(changed: Values): Promise<void> {
    const given = Object.fromEntries(Object.entries(changed).filter(([, value]) => value !== undefined));
    if (Object.keys(given).length === 0) return closeDialog();
    const { settings } = await change<{ settings: Settings }>("network.set", given);
    if (settings.address === before.address && settings.name === before.name) closeDialog();
    else openDialog("The box is moving", <Moved settings={settings} />);
  }
  return (
    <Form fields={fieldsOf("network.set", WORDING, { within: 0 })} initial={before} action="Try" submit={submit}>
      <p>Unless you keep the new settings within two minutes, the present ones come back.</p>
    </Form>
  );
}

function Trial({ revertsIn }: State): VNode | null {
  return revertsIn === null ? null : (
    <section class="card" aria-label="Settings on trial">
      <p>New network settings are on trial. The earlier ones come back in {revertsIn} seconds.</p>
      <div class="buttons">
        <Do label="Keep them" method="network.confirm" done={() => notify("The settings are kept")} />
        <Do label="Go back now" method="network.revert" />
      </div>
    </section>
  );
}

/** On every page, since whoever has moved the box comes back through the login. */
export function NetworkTrial(): VNode | null {
  const { data } = useRpc<State>("network.show", {}, 3000);
  return data ? <Trial {...data} /> : null;
}

function Gateway({ state: { data } }: { state: Loaded<State> }): VNode | null {
  const trunks = useRpc<readonly { uri: string }[]>("trunk.list").data;
  if (!data?.settings.inline) return null;
  const { gateway } = data;
  const isNew = gateway && trunks?.every(({ uri }) => !uri.includes(gateway.address));
  const add = isNew && (
    <Do label="Add it as a trunk" method="trunk.add" fixed={{ name: "inline", uri: gateway.address }} />
  );
  return (
    <Card title="The gateway" about="Its SIP server is 172.31.255.1. Only Ringfence can reach it." actions={add}>
      {gateway ? (
        <Facts facts={{ Address: gateway.address, Name: gateway.name, "Hardware address": gateway.mac }} />
      ) : (
        <p class="empty">Nothing has asked for an address yet. Plug the gateway in, and set it to DHCP.</p>
      )}
    </Card>
  );
}

export function Network(): VNode {
  const state = useRpc<State>("network.show", {}, 3000);
  const { data } = state;
  const edit = data && may("network.set") && (
    <button type="button" class="primary" onClick={() => openDialog("Network settings", <Edit {...data} />)}>
      Change
    </button>
  );
  return (
    <>
      <Card title="Network" actions={edit}>
        <Show of={state}>
          {({ settings, address, router, dns, ports }) => (
            <>
              <Facts
                facts={{
                  Name: `${settings.name}.local`,
                  Address: `${address || "None yet"}, ${settings.address === "dhcp" ? "by DHCP" : "fixed"}`,
                  Router: router,
                  "Name servers": dns.join(", "),
                }}
              />
              <Table
                rows={ports}
                empty="No network port has been found."
                columns={{
                  Port: ({ number }) => number,
                  For: ({ use }) => (use ? `The ${use}` : "Not used"),
                  Cable: ({ hasCable, use }) => (
                    <Badge tone={hasCable ? "good" : use ? "bad" : "plain"}>{hasCable ? "Connected" : "None"}</Badge>
                  ),
                  "Hardware address": ({ mac }) => mac,
                }}
              />
            </>
          )}
        </Show>
      </Card>
      <Gateway state={state} />
      <Rules<{ name: string; fingerprint: string }>
        name="ssh-key"
        title="SSH keys"
        noun="key"
        about="The user is ringfence. It can run the commands and read the log."
        empty="SSH is off until there is a key."
        valuesOf={() => undefined}
        columns={{ Name: ({ name }) => name, Fingerprint: ({ fingerprint }) => <code>{fingerprint}</code> }}
      />
    </>
  );
}
