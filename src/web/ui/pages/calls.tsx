import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { rpc, useRpc, type Values } from "../api.ts";
import { capitalised, lengthOf, saveAs, saveCsv } from "../format.ts";
import { Ask, Do } from "../parts/actions.tsx";
import { Ladder, type Message } from "../parts/ladder.tsx";
import { Badge, Card, Facts, Show, type Tone, useRoute } from "../parts/layout.tsx";
import { type Columns, Pager, Table } from "../parts/table.tsx";
import { MissingNodes } from "./cluster.tsx";

interface Call {
  readonly id: number;
  /** Only in a cluster. */
  readonly node?: string;
  readonly started: string;
  readonly localTime: string;
  readonly answered: string | null;
  readonly ended: string | null;
  readonly direction: string;
  readonly caller: string;
  readonly number: string;
  readonly callee: string;
  readonly user: string;
  readonly class: string;
  readonly trunk: string;
  readonly source: string;
  readonly duration: number;
  readonly cost: number | null;
  readonly loss: number | null;
  readonly jitter: number | null;
  readonly outcome: string;
  readonly cause: string;
}

const TONES: Readonly<Record<string, Tone>> = {
  answered: "good",
  missed: "warn",
  busy: "warn",
  refused: "bad",
  failed: "bad",
};
const PAGE = 50;

const Cause = ({ outcome, cause }: Call): VNode => <Badge tone={TONES[outcome] ?? "plain"}>{cause}</Badge>;

const COLUMNS: Columns<Call> = {
  Time: ({ id, node, localTime }) => (
    <a href={`#/calls/${id}${node ? `/${node}` : ""}`}>
      <time>{localTime}</time>
    </a>
  ),
  From: ({ caller }) => caller,
  To: ({ number }) => number,
  Length: ({ answered, duration }) => answered && lengthOf(duration),
  Cost: ({ cost }) => cost?.toFixed(2),
  Outcome: Cause,
};

interface Exported {
  readonly lines: string[];
  readonly next: Values | null;
}

async function saveAll({ lines, next }: Exported, filters: Values): Promise<void> {
  while (next) {
    const page: Exported = await rpc("call.export", { ...filters, ...next });
    lines.push(...page.lines);
    next = page.next;
  }
  saveCsv("calls.csv", lines);
}

const olderThan = ({ id, node, started }: Call): Values => (node ? { before: started } : { beforeId: id });

function CallList(): VNode {
  const [filters, setFilters] = useState<Readonly<Record<string, string | undefined>>>({});
  const [pages, setPages] = useState<readonly Values[]>([]);
  const calls = useRpc<Call[]>(
    "call.list",
    { ...filters, ...pages.at(-1), limit: PAGE },
    filters.party || filters.outcome ? 0 : 3000,
  );
  function filter({ target }: Event): void {
    const { name, value } = target as HTMLInputElement;
    setFilters({ ...filters, [name]: value.trim() || undefined });
    setPages([]);
  }
  const isFiltered = Object.values(filters).some(Boolean);
  return (
    <Card
      title="Call records"
      actions={
        <Do label="Export" method="call.export" fixed={filters} done={(first: Exported) => saveAll(first, filters)} />
      }
    >
      <search class="filters" onChange={filter}>
        <label>
          Who, or which number <input type="search" name="party" />
        </label>
        <label>
          Outcome
          <select name="outcome">
            <option value="">Any</option>
            {Object.keys(TONES).map((outcome) => (
              <option key={outcome} value={outcome}>
                {capitalised(outcome)}
              </option>
            ))}
          </select>
        </label>
        <label>
          From day <input type="date" name="since" />
        </label>
        <label>
          To day <input type="date" name="until" />
        </label>
        {/* Leaving a field is what searches. */}
        <button type="button">Search</button>
      </search>
      <Show of={calls}>
        {(rows) => (
          <>
            {rows[0]?.node && <MissingNodes />}
            <Table
              rows={rows}
              columns={rows[0]?.node ? { ...COLUMNS, Node: ({ node }) => node } : COLUMNS}
              empty={isFiltered ? "No call matches." : "There have been no calls yet. Place one, and it appears here."}
            />
            <Pager
              label={`Page ${pages.length + 1}`}
              back={pages.length > 0 && (() => setPages(pages.slice(0, -1)))}
              next={rows.length === PAGE && (() => setPages([...pages, olderThan(rows.at(-1) as Call)]))}
            />
          </>
        )}
      </Show>
    </Card>
  );
}

function factsOf(call: Call) {
  return {
    Time: call.localTime,
    From: `${call.caller} (${call.source})`,
    Dialled: call.number,
    Reached: call.callee !== call.number && call.callee,
    "Kind of call": [call.direction, call.class].filter(Boolean).join(", "),
    Trunk: call.trunk,
    "With the rights of": call.user !== call.caller && call.user,
    Length: call.answered && lengthOf(call.duration),
    Cost: call.cost,
    Audio: call.loss !== null && `${call.loss}% lost, ${call.jitter} ms of jitter`,
  };
}

function OneCall({ id, node }: { id: number; node: string | undefined }): VNode {
  const [call, messages] = [
    useRpc<Call>("call.show", { id, node }, 3000),
    useRpc<Message[]>("call.trace", { id, node }, 3000),
  ];
  const download = (base64: string): void =>
    saveAs(
      `call-${id}.pcap`,
      Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0)),
    );
  const hangUp = call.data?.ended === null && (
    <Ask
      label="Hang up"
      title="Hang up this call?"
      method="call.hangup"
      fixed={{ id, node }}
      action="Hang up"
      isDangerous
    />
  );
  return (
    <>
      <Card
        title={`Call ${id}${node ? ` on ${node}` : ""}`}
        actions={
          <>
            {hangUp}
            <a class="button" href="#/calls">
              All calls
            </a>
          </>
        }
      >
        <Show of={call}>
          {(data) => (
            <>
              <p>
                <Cause {...data} />
              </p>
              <Facts facts={factsOf(data)} />
            </>
          )}
        </Show>
      </Card>
      <Card
        title="Its messages"
        about="For your carrier's support desk. Choose one to read it; passwords are masked."
        actions={
          Boolean(messages.data?.length) && (
            <Do label="Download pcap" method="call.pcap" fixed={{ id, node }} done={download} />
          )
        }
      >
        <Show of={messages}>
          {(all) =>
            all.length > 0 ? (
              <Ladder messages={all} />
            ) : (
              <p class="empty">The box keeps only the messages of its latest calls.</p>
            )
          }
        </Show>
      </Card>
    </>
  );
}

export function Calls(): VNode {
  const [, id, node] = useRoute();
  return id ? <OneCall key={`${id} ${node}`} id={Number(id)} node={node} /> : <CallList />;
}
