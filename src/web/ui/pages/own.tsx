/** What a user sees after logging in. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { http, useRpc, type Values } from "../api.ts";
import { Ask, Remove } from "../parts/actions.tsx";
import { CallButton } from "../parts/call-button.tsx";
import { CallPolicy } from "../parts/call-policy.tsx";
import { notify } from "../parts/dialog.tsx";
import { FieldError, Form } from "../parts/form.tsx";
import { Forwarding, type Offered } from "../parts/forwarding.tsx";
import { Card, type Page, Show } from "../parts/layout.tsx";
import { Mailbox } from "../parts/mailbox.tsx";
import { Table } from "../parts/table.tsx";

interface Own {
  readonly name: string;
}

const OUTCOMES: Readonly<Record<string, string>> = { voicemail: "Went to voicemail", busy: "Busy", refused: "Refused" };

function MissedCalls({ name }: Own): VNode {
  return (
    <Card title="Missed calls">
      <Show
        of={useRpc<{ localTime: string; caller: string; number: string; outcome: string }[]>(
          "call.missed",
          { name },
          10_000,
        )}
      >
        {(rows) => (
          <Table
            rows={rows}
            columns={{
              When: ({ localTime }) => localTime,
              From: ({ caller }) => caller,
              Dialled: ({ number }) => number,
              Outcome: ({ outcome }) => OUTCOMES[outcome] ?? "Not answered",
            }}
            actions={({ caller }) => <CallButton name={name} number={caller} label="Call back" />}
            empty="You have missed none."
          />
        )}
      </Show>
    </Card>
  );
}

function Phones({ name }: Own): VNode {
  return (
    <>
      <Card title="Your phones">
        <Show of={useRpc<{ userAgent: string; source: string; contact: string }[]>("location.show", { name }, 10_000)}>
          {(rows) => (
            <Table
              rows={rows}
              columns={{ Model: ({ userAgent }) => userAgent, Address: ({ source, contact }) => source || contact }}
              empty="No phone of yours is connected."
            />
          )}
        </Show>
      </Card>
      <Card title="Forwarding" about="A call that goes outside counts as one that you have made.">
        <Forwarding name={name} />
      </Card>
    </>
  );
}

function Messages({ name, mayText }: Own & { mayText: boolean }): VNode {
  const write = (
    <Ask
      label="Write a text"
      method="sms.send"
      fixed={{ from: name }}
      wording={{ number: { about: "" }, text: { isLong: true, about: "" } }}
      action="Send"
      isPrimary
    />
  );
  return (
    <Card title="Your messages" about="Your texts, and whatever waits for your phone." actions={mayText && write}>
      <Show
        of={useRpc<{ localTime: string; direction: string; number: string; text: string; state: string }[]>(
          "user.messages",
          { name },
          10_000,
        )}
      >
        {(rows) => (
          <Table
            rows={rows}
            columns={{
              When: ({ localTime }) => localTime,
              Who: ({ direction, number }) => `${direction === "in" ? "From" : "To"} ${number}`,
              Text: ({ text }) => text,
              State: ({ state }) => state,
            }}
            empty="There are none."
          />
        )}
      </Show>
    </Card>
  );
}

interface Contact {
  readonly id: number;
  readonly person: string;
  readonly number: string;
}

const CONTACT = { person: { label: "Name", about: "" }, number: { about: "An extension or an outside number" } };

function PhoneBook({ name }: Own): VNode {
  const actions = ({ id, person, number }: Contact): VNode => (
    <>
      <CallButton name={name} number={number} />
      <Ask
        label="Edit"
        title={`Edit ${person}`}
        method="contact.set"
        fixed={{ name, id }}
        initial={{ person, number }}
        wording={CONTACT}
      />
      <Remove method="contact.rm" fixed={{ name, id }} what={person} />
    </>
  );
  const tools = (
    <>
      <Ask
        label="Call a number"
        method="call.dial"
        fixed={{ name }}
        wording={{ number: { about: "Your phone rings first" } }}
        action="Call"
      />
      <Ask label="Add contact" method="contact.add" fixed={{ name }} wording={CONTACT} action="Add" isPrimary />
    </>
  );
  return (
    <Card title="Your contacts" about="Call rings your phone. Pick it up, and it dials." actions={tools}>
      <Show of={useRpc<Contact[]>("contact.list", { name })}>
        {(rows) => (
          <Table
            rows={rows}
            columns={{ Name: ({ person }) => person, Number: ({ number }) => number }}
            actions={actions}
            empty="There are none yet."
          />
        )}
      </Show>
    </Card>
  );
}

const PASSWORDS = [
  { key: "present", label: "Present password", secret: true, autocomplete: "current-password" },
  { key: "password", label: "New password", secret: true, about: "8 characters or more" },
  { key: "again", label: "New password again", secret: true },
];

function Password(): VNode {
  const [round, setRound] = useState(0);
  async function submit(_: Values, { present, password, again }: Values): Promise<void> {
    if (password !== again) throw new FieldError("again", "This is not the same password");
    await http("PUT", "/session", { present, password });
    notify("Your password is changed");
    setRound(round + 1);
  }
  return (
    <Card title="Your password for this page" about="Your phone has another, which stays as it is.">
      <Form key={round} fields={PASSWORDS} action="Change" submit={submit} />
    </Card>
  );
}

export function ownPages(name: string, { voicemailCode, hasPolicy, mayText }: Offered): Page[] {
  const pages: (Page | false | "")[] = [
    ["Calls", <MissedCalls key="calls" name={name} />],
    voicemailCode && ["Voicemail", <Mailbox key="voicemail" name={name} code={voicemailCode} />],
    ["Messages", <Messages key="messages" name={name} mayText={mayText} />],
    ["Phone book", <PhoneBook key="book" name={name} />],
    ["Phones", <Phones key="phones" name={name} />],
    hasPolicy && ["Call policy", <CallPolicy key="policy" name={name} />],
    ["Password", <Password key="password" />],
  ];
  return pages.filter((page) => typeof page === "object");
}
