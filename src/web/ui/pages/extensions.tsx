import type { VNode } from "preact";
import { may, useRpc } from "../api.ts";
import { Ask, Do, Remove, type Wording } from "../parts/actions.tsx";
import { closeDialog, openDialog } from "../parts/dialog.tsx";
import { Forwarding } from "../parts/forwarding.tsx";
import { Badge, Card, Show, Tabs } from "../parts/layout.tsx";
import { Rules } from "../parts/rules.tsx";
import { SheetButtons } from "../parts/sheets.tsx";
import { type Columns, Table } from "../parts/table.tsx";
import { TryNumber } from "../parts/try-number.tsx";
import { NEW_PASSWORD, Presence, SomeUsers, showPhoneSetup, type User } from "../parts/users.tsx";
import { Lamps } from "./presence.tsx";

const WORDING: Wording = {
  name: { label: "Extension", about: "What colleagues dial, such as 201" },
  displayName: { label: "Person's name", about: "" },
  callerId: { about: "The number that people outside see" },
  email: { label: "E-mail", about: "" },
  password: { about: "Leave it empty for a strong one", isRare: true },
  digest: { isRare: true },
};

function More({ name, locked }: User): VNode {
  const fixed = { name };
  return (
    <div class="menu">
      <button type="button" onClick={() => showPhoneSetup(fixed)}>
        Phone settings
      </button>
      <Ask
        label="Place a call"
        title={`Have the phone of ${name} call`}
        method="call.dial"
        fixed={fixed}
        wording={{ number: { about: "The phone rings first. Pick it up, and it dials this" } }}
        action="Call"
      />
      <Ask
        label="New password"
        title={`New password for ${name}`}
        method="user.passwd"
        fixed={fixed}
        wording={NEW_PASSWORD}
        done={showPhoneSetup}
      />
      <Do
        label={locked ? "Unlock outside calls" : "Lock outside calls"}
        method={locked ? "user.unlock" : "user.lock"}
        fixed={fixed}
        done={closeDialog}
      />
      <Remove method="user.rm" fixed={fixed} what={`extension ${name}`} />
    </div>
  );
}

const COLUMNS: Columns<User> = {
  Extension: ({ name }) => <strong>{name}</strong>,
  Name: ({ displayName }) => displayName,
  Phone: (user) => (
    <>
      <Presence {...user} /> {user.locked && <Badge tone="bad">Locked</Badge>}
    </>
  ),
  "May call": ({ groups }) => <a href="#/guard">{groups.join(", ") || "only inside"}</a>,
  Forwarding: ({ forwarding }) => forwarding.map(({ when, target }) => `${when}: ${target}`).join(", "),
};

function actions(user: User): VNode {
  const { name } = user;
  return (
    <>
      <Ask
        label="Edit"
        title={`Edit extension ${name}`}
        method="user.set"
        fixed={{ name }}
        initial={{ ...user, digest: user.algorithms.join() }}
        wording={WORDING}
      />
      {may("user.forward") && (
        <button type="button" onClick={() => openDialog(`Forward the calls of ${name}`, <Forwarding name={name} />)}>
          Forward
        </button>
      )}
      <button type="button" onClick={() => openDialog(`Extension ${name}`, <More {...user} />)}>
        More
      </button>
    </>
  );
}

function People(): VNode {
  const tools = (
    <>
      <SheetButtons
        name="user"
        plural="extensions"
        columns="With a column headed extension, and any of name, password, email, caller id and classes"
      />
      <Ask label="Add extension" method="user.add" wording={WORDING} action="Add" done={showPhoneSetup} isPrimary />
    </>
  );
  return (
    <Card title="Extensions" actions={tools}>
      <SomeUsers>
        {(users, empty) => <Table rows={users} columns={COLUMNS} actions={actions} empty={empty} />}
      </SomeUsers>
    </Card>
  );
}

interface Binding {
  readonly name: string;
  readonly contact: string;
  readonly source: string;
  readonly userAgent: string;
  readonly behindNat: boolean;
}

function Phones(): VNode {
  const add = (
    <Ask
      label="Add a phone by address"
      method="location.add"
      wording={{
        name: { label: "Extension" },
        uri: { label: "Address", placeholder: "sip:201@192.168.1.7" },
        q: { isRare: true },
        table: { isRare: true },
      }}
      action="Add"
    />
  );
  return (
    <Card title="Connected phones" actions={add}>
      <Show of={useRpc<Binding[]>("location.list")}>
        {(rows) => (
          <Table
            rows={rows}
            columns={{
              Extension: ({ name }) => name,
              Model: ({ userAgent }) => userAgent,
              Address: ({ source, contact, behindNat }) => (source || contact) + (behindNat ? " (remote)" : ""),
            }}
            actions={({ name, contact }) => (
              <Remove method="location.rm" fixed={{ name, uri: contact }} what={`this phone of ${name}`} />
            )}
            empty="No phone is connected. An extension's More button shows what to type into one."
          />
        )}
      </Show>
    </Card>
  );
}

function Aliases(): VNode {
  return (
    <Rules<{ name: string; target: string }>
      name="alias"
      title="Other names"
      noun="alias"
      about="A second name or short number for an extension, a group or an outside number."
      empty="There are none. Add one, such as 0 for the reception."
      columns={{ Alias: ({ name }) => name, Reaches: ({ target }) => target }}
    />
  );
}

export function Extensions(): VNode {
  return (
    <>
      <Tabs
        tabs={[
          ["all", "Extensions", People],
          ["phones", "Connected phones", Phones],
          ["aliases", "Other names", Aliases],
          ["lamps", "Lamps and pickup", Lamps],
        ]}
      />
      <TryNumber />
    </>
  );
}
