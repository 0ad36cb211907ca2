import type { VNode } from "preact";
import { useRpc } from "../api.ts";
import { capitalised } from "../format.ts";
import { Ask, Do, type Wording } from "../parts/actions.tsx";
import { closeDialog } from "../parts/dialog.tsx";
import { Badge, Card, Show, Tabs, type Tone, useRoute } from "../parts/layout.tsx";
import { SettingsForm } from "../parts/settings.tsx";
import { Table } from "../parts/table.tsx";
import { Modems } from "./modems.tsx";

interface Text {
  readonly id: number;
  readonly localTime: string;
  readonly direction: "in" | "out";
  readonly number: string;
  readonly user: string;
  readonly text: string;
  readonly pdus: string;
  readonly state: string;
  readonly problem: string;
}

const TONES: Readonly<Record<string, Tone>> = { delivered: "good", failed: "bad", queued: "warn", waiting: "warn" };
const WORDING: Wording = {
  number: { about: "" },
  from: { label: "From extension", about: "Its rights apply, and its phone gets the reply. You can leave it empty" },
  text: { about: "", isLong: true },
};

const addressOf = (number: string): string => `#/messages/texts/${encodeURIComponent(number)}`;

function State({ state, problem }: Text): VNode {
  const word = state === "waiting" ? "Waiting for the phone" : capitalised(state);
  return <Badge tone={TONES[state] ?? "plain"}>{problem ? `${word}: ${problem}` : word}</Badge>;
}

function Write({ number }: { number?: string }): VNode {
  function sent(text: Text): void {
    closeDialog();
    location.assign(addressOf(text.number));
  }
  const fixed = number ? { number } : {};
  return (
    <Ask label="Write a text" method="sms.send" fixed={fixed} wording={WORDING} action="Send" done={sent} isPrimary />
  );
}

function Conversation({ number }: { number: string }): VNode {
  const buttons = (
    <>
      <a class="button" href="#/messages">
        All conversations
      </a>
      {/^\+?\d+$/.test(number) && <Write number={number} />}
    </>
  );
  return (
    <Card title={number} about="Newest first." actions={buttons}>
      <Show of={useRpc<Text[]>("sms.list", { number, limit: 200 }, 2000)}>
        {(texts) => (
          <ol class="conversation">
            {texts.map((text) => (
              <li key={text.id} class={text.direction}>
                <p dir="auto">{text.text || text.pdus}</p>
                <span class="hint">
                  <time>{text.localTime}</time>{" "}
                  {text.user && `${text.direction === "in" ? "for" : "from"} ${text.user}`}
                </span>{" "}
                <State {...text} />{" "}
                {text.state === "queued" && <Do label="Cancel" method="sms.cancel" fixed={{ id: text.id }} />}
              </li>
            ))}
          </ol>
        )}
      </Show>
    </Card>
  );
}

function Conversations(): VNode {
  return (
    <Card title="Conversations" actions={<Write />}>
      <Show of={useRpc<Text[]>("sms.conversations", { limit: 300 }, 3000)}>
        {(rows) => (
          <Table
            rows={rows}
            columns={{
              With: ({ number }) => <a href={addressOf(number)}>{number}</a>,
              Time: ({ localTime }) => <time>{localTime}</time>,
              Latest: ({ text }) => text.replace(/^([\s\S]{60})[\s\S]+/u, "$1…"),
              State,
            }}
            empty={
              <>
                There are no texts yet. <a href="#/messages/modems">Add a modem</a>, and tick SMS for an extension under{" "}
                <a href="#/guard">Guard</a>.
              </>
            }
          />
        )}
      </Show>
    </Card>
  );
}

function Texts(): VNode {
  const [, , number] = useRoute();
  return number ? <Conversation key={number} number={decodeURIComponent(number)} /> : <Conversations />;
}

function Options(): VNode {
  return (
    <>
      <Card title="Text messages" about="A long text goes in several parts, and each costs as much as one text.">
        <SettingsForm keys={["sms-per-day", "sms-per-minute", "sms-parts", "sms-reports", "sms-webhook"]} />
      </Card>
      <Card title="For phones that are offline" about="Messages are kept, and delivered when the phone is back.">
        <SettingsForm keys={["message-quota", "message-retention"]} />
      </Card>
      <Card title="Waiting now">
        <Show of={useRpc<{ user: string; count: number; since: string }[]>("sms.waiting", {}, 5000)}>
          {(rows) => (
            <Table
              rows={rows}
              columns={{ Extension: ({ user }) => user, Messages: ({ count }) => count, Since: ({ since }) => since }}
              empty="No message is waiting for a phone."
            />
          )}
        </Show>
      </Card>
    </>
  );
}

export function Messages(): VNode {
  return (
    <Tabs
      tabs={[
        ["texts", "Conversations", Texts],
        ["modems", "Modems", Modems],
        ["settings", "Settings", Options],
      ]}
    />
  );
}
