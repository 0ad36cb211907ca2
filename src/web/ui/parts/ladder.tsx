import type { VNode } from "preact";
import { openDialog } from "./dialog.tsx";
import { Text } from "./layout.tsx";

export interface Message {
  readonly id: number;
  readonly localTime: string;
  readonly direction: "in" | "out";
  readonly peer: string;
  readonly peerName: string;
  readonly summary: string;
  readonly text: string;
}

const BOX = "";

/** A lane for the caller, one for the box and one for each other party, with an arrow for each message. */
export function Ladder({ messages }: { messages: readonly Message[] }): VNode {
  const names = new Map(messages.map(({ peer, peerName }) => [peer, peerName]));
  const lanes = [...names.keys()].toSpliced(1, 0, BOX);
  const share = (count: number): string => `${(100 * count) / lanes.length}%`;

  function arrow({ id, localTime, direction, peer, summary, text }: Message): VNode {
    const lane = lanes.indexOf(peer);
    const way = (lane === 0) === (direction === "in") ? "right" : "left";
    const label = `${summary}, ${direction === "in" ? "from" : "to"} ${names.get(peer) || peer}`;
    return (
      <li key={id}>
        <time>{localTime}</time>
        <div>
          <button
            type="button"
            class={`arrow ${way} ${/^(?!40[17])[4-6]\d\d/.test(summary) ? "failure" : ""}`}
            style={{ marginLeft: share(Math.min(lane, 1) + 0.5), width: share(Math.abs(lane - 1)) }}
            aria-label={label}
            onClick={() => openDialog(label, <Text label="The message">{text}</Text>)}
          >
            <span class="label">{summary}</span>
          </button>
        </div>
      </li>
    );
  }

  return (
    <div class="ladder">
      <ol style={{ "--lanes": lanes.length }}>
        <li class="lanes">
          <span />
          <div>
            {lanes.map((peer) => (
              <span key={peer}>
                <strong>{peer === BOX ? "This box" : names.get(peer) || "Other party"}</strong>
                <span class="hint">{peer.replace(/^udp:/, "").replace(/:(?=\d+$)/, "\u200b:")}</span>
              </span>
            ))}
          </div>
        </li>
        {messages.map(arrow)}
      </ol>
    </div>
  );
}
