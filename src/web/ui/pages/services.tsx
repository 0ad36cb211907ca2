import type { ComponentChildren, VNode } from "preact";
import { rpc, useRpc } from "../api.ts";
import { capitalised, lengthOf, saveAs } from "../format.ts";
import { Ask, Remove } from "../parts/actions.tsx";
import { CallPolicy, UploadPolicy } from "../parts/call-policy.tsx";
import { closeDialog, openDialog } from "../parts/dialog.tsx";
import { Form } from "../parts/form.tsx";
import { Badge, Card, Facts, Show, Tabs, useRoute } from "../parts/layout.tsx";
import { Mailbox } from "../parts/mailbox.tsx";
import { SettingsForm } from "../parts/settings.tsx";
import { Table } from "../parts/table.tsx";

const open = (tab: string, name: string): VNode => <a href={`#/services/${tab}/${name}`}>{name}</a>;

function Voicemail(): VNode {
  const [, , name] = useRoute();
  const mailboxes =
    useRpc<{ name: string; unheard: number; heard: number; seconds: number; greeting: number }[]>("voicemail.list");
  if (name) return <Mailbox key={name} name={name} code="" />;
  async function choose({ name: chosen }: { name?: unknown }): Promise<void> {
    await rpc("voicemail.show", { name: chosen });
    location.hash = `#/services/voicemail/${chosen}`;
  }
  return (
    <>
      <Card
        title="Voicemail"
        about="To send calls here, write voicemail in an extension's forwarding, or voicemail:201 for an incoming number or a ring group."
      >
        <SettingsForm
          keys={[
            "voicemail",
            "voicemail-code",
            "voicemail-length",
            "voicemail-quota",
            "voicemail-space",
            "voicemail-email",
          ]}
        />
      </Card>
      <Card title="Mailboxes">
        <Show of={mailboxes}>
          {(rows) => (
            <Table
              rows={rows}
              columns={{
                Extension: (row) => open("voicemail", row.name),
                New: ({ unheard }) => unheard,
                Heard: ({ heard }) => heard,
                Length: ({ seconds }) => lengthOf(seconds),
                Greeting: ({ greeting }) => (greeting ? lengthOf(greeting) : "The tone"),
              }}
              empty="Every mailbox is empty."
            />
          )}
        </Show>
        <Form fields={[{ key: "name", label: "Mailbox of" }]} action="Open" submit={choose} isInline />
      </Card>
    </>
  );
}

function showLogin({ name, password }: { name: string; password?: string }): void {
  if (!password) return void closeDialog();
  const facts = {
    Address: <code>{location.origin}</code>,
    Name: <code>{name}</code>,
    Password: <code>{password}</code>,
  };
  openDialog(
    `Pass these on to ${name}`,
    <>
      <p>The password is shown only now.</p>
      <Facts facts={facts} />
    </>,
  );
}

const LOGIN = {
  name: { label: "Extension", about: "" },
  password: { about: "Leave it empty for a strong one. It cannot be the phone's" },
};

function UsersPage(): VNode {
  const actions = ({ name }: { name: string }): VNode => (
    <>
      <Ask
        label="New password"
        title={`New page password for ${name}`}
        method="user-page.set"
        fixed={{ name }}
        wording={LOGIN}
        done={showLogin}
      />
      <Remove method="user-page.rm" fixed={{ name }} what={`the login of ${name}`} />
    </>
  );
  return (
    <>
      <Card
        title="Users who can log in"
        about="Each sees only their own phones, forwarding, missed calls, voicemail, messages and phone book."
        actions={
          <Ask label="Add login" method="user-page.add" wording={LOGIN} action="Add" done={showLogin} isPrimary />
        }
      >
        <Show of={useRpc<{ name: string; displayName: string }[]>("user-page.list")}>
          {(rows) => (
            <Table
              rows={rows}
              columns={{ Extension: ({ name }) => name, Name: ({ displayName }) => displayName }}
              actions={actions}
              empty="No user can yet."
            />
          )}
        </Show>
      </Card>
      <Card title="For all of them">
        <SettingsForm keys={["user-page"]} />
      </Card>
    </>
  );
}

function Policies(): VNode {
  const [, , name] = useRoute();
  const policies = useRpc<{ name: string; size: number }[]>("cpl.list");
  if (name) return <CallPolicy key={name} name={name} />;
  return (
    <>
      <Card
        title="Call policies"
        about="A user's own script in the Call Processing Language. A call that it sends outside counts as that user's."
      >
        <SettingsForm keys={["cpl"]} />
      </Card>
      <Card title="Scripts" actions={<UploadPolicy />}>
        <Show of={policies}>
          {(rows) => (
            <Table
              rows={rows}
              columns={{ Extension: (row) => open("policies", row.name), Characters: ({ size }) => size }}
              empty="No user has one."
            />
          )}
        </Show>
      </Card>
    </>
  );
}

interface Standing {
  readonly state: "off" | "up" | "down";
  readonly summary: string;
}

const WORDS = { off: "Off", up: "Working", down: "Not working" } as const;
const TONES = { off: "plain", up: "good", down: "bad" } as const;

interface GatewayProps<Status> {
  /** The first word of its settings and methods. */
  readonly name: string;
  readonly title: string;
  readonly about: string;
  readonly keys: readonly string[];
  more?(status: Status): ComponentChildren;
}

function Gateway<Status extends Standing>({ name, title, about, keys, more }: GatewayProps<Status>): VNode {
  return (
    <>
      <Card title={title} about={about}>
        <SettingsForm keys={keys.map((key) => `${name}-${key}`)} />
      </Card>
      <Card title="How it stands">
        <Show of={useRpc<Status>(`${name}.status`, {}, 2000)}>
          {(status) => (
            <>
              <p role="status">
                <Badge tone={TONES[status.state]}>{WORDS[status.state]}</Badge>{" "}
                {capitalised(status.summary.replace(/^(Off|Not working): /, ""))}
              </p>
              {more?.(status)}
            </>
          )}
        </Show>
      </Card>
    </>
  );
}

function Jabber(): VNode {
  const about =
    "A phone writes to ann*example.com for ann@example.com. Jabber users see the phones' presence while every extension may watch.";
  return <Gateway name="jabber" title="Jabber" about={about} keys={["server", "domain", "secret", "allow"]} />;
}

function Radius(): VNode {
  return (
    <Gateway<
      Standing & { waiting: number; servers: { use: string; address: string; state: string; problem: string }[] }
    >
      name="radius"
      title="RADIUS"
      about="Somebody whom only RADIUS knows becomes an extension that may call only inside."
      keys={["servers", "secret", "auth", "accounting", "unsigned"]}
      more={({ servers, waiting }) => (
        <>
          <Table
            rows={servers}
            columns={{
              Server: ({ address }) => address,
              For: ({ use }) => use,
              State: ({ state, problem }) => problem || state,
            }}
            empty="No server is in use."
          />
          {waiting > 0 && (
            <p>
              Records that wait: {waiting}{" "}
              <Ask
                label="Skip the oldest"
                title="Give up on the oldest record?"
                method="radius.skip"
                action="Skip"
                isDangerous
              />
            </p>
          )}
        </>
      )}
    />
  );
}

function Snmp(): VNode {
  const download = async (): Promise<void> =>
    saveAs("RINGFENCE-MIB.txt", (await rpc<string[]>("snmp.mib")).join("\n"), "\n");
  const more = (): VNode => (
    <button type="button" onClick={download}>
      Download the MIB file
    </button>
  );
  return (
    <Gateway
      name="snmp"
      title="SNMP"
      about="Versions 1 and 2c, for reading only."
      keys={["community", "listen", "networks"]}
      more={more}
    />
  );
}

export function Services(): VNode {
  return (
    <Tabs
      tabs={[
        ["voicemail", "Voicemail", Voicemail],
        ["users", "Users' page", UsersPage],
        ["policies", "Call policies", Policies],
        ["jabber", "Jabber", Jabber],
        ["radius", "RADIUS", Radius],
        ["snmp", "SNMP", Snmp],
      ]}
    />
  );
}
