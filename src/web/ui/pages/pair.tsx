import type { VNode } from "preact";
import { useRpc } from "../api.ts";
import { Ask, Do } from "../parts/actions.tsx";
import { openDialog } from "../parts/dialog.tsx";
import { Badge, Card, Facts, Show } from "../parts/layout.tsx";

interface Status extends Readonly<Record<"address" | "peer" | "role" | "state" | "problem", string>> {
  readonly isInStep: boolean;
}

const WORDING = {
  address: { label: "Floating address", about: "A third address in this network. Phones and trunks use it" },
  peer: { label: "The other box", about: "Its own fixed address" },
  key: { about: "The first box has shown it" },
  force: { label: "Even though this box has extensions", about: "" },
};

function restarts({ key, needsKeepalived }: { key?: string; needsKeepalived?: boolean }): void {
  openDialog(
    "The box is starting again",
    <>
      <Facts facts={{ "Key for the other box": key && <code>{key}</code> }} />
      <p>Log in again in a moment.</p>
      {needsKeepalived && (
        <p>
          It takes no call until keepalived runs on it, with what <code>ringfence pair keepalived</code> prints.
        </p>
      )}
    </>,
  );
}

const restarted = (): void => restarts({});
const showKey = ({ key }: { key: string }): void => openDialog("The pair's key", <code>{key}</code>);

function Paired({ address, peer, role, state, isInStep, problem }: Status): VNode {
  const tools = (
    <>
      <Do label="Show the key" method="pair.key" done={showKey} />
      {role === "secondary" && (
        <Ask label="Make this the primary" method="pair.promote" action="Promote" done={restarted} />
      )}
      <Ask
        label="Leave the pair"
        title="Make this a single box again?"
        method="pair.leave"
        action="Leave"
        done={restarted}
        isDangerous
      />
    </>
  );
  const other = (
    <>
      {peer} <Badge tone={isInStep ? "good" : "bad"}>{isInStep ? "In step" : "Not in step"}</Badge> {problem}
    </>
  );
  const facts = {
    "This box": `The ${role}. ${state === "active" ? "It carries the calls" : "It stands by"}`,
    "The other box": other,
    "Floating address": (
      <a href={`https://${address}${location.protocol === "https:" && location.port ? `:${location.port}` : ""}`}>
        {address}
      </a>
    ),
  };
  return (
    <Card title="Standby pair" about="While the two are not in step, only the primary takes changes." actions={tools}>
      <Facts facts={facts} />
    </Card>
  );
}

export function Pair(): VNode {
  const tools = (
    <>
      <Ask label="Join a pair" method="pair.join" wording={WORDING} action="Join" done={restarts} />
      <Ask label="Start a pair" method="pair.start" wording={WORDING} action="Start" done={restarts} isPrimary />
    </>
  );
  return (
    <Show of={useRpc<Status | null>("pair.status", {}, 2000)}>
      {(status) =>
        status ? (
          <Paired {...status} />
        ) : (
          <Card
            title="Standby pair"
            about="A second box takes over within seconds when this one fails."
            actions={tools}
          >
            <p>
              Start the pair on the box that has your extensions. Then join it from the other, which gives up all that
              it has.
            </p>
          </Card>
        )
      }
    </Show>
  );
}
