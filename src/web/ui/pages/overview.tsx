import type { VNode } from "preact";
import { may, useRpc } from "../api.ts";
import { lengthOf } from "../format.ts";
import { Ask } from "../parts/actions.tsx";
import { Card, Show } from "../parts/layout.tsx";
import { Table } from "../parts/table.tsx";
import { type Standing, TrunkState } from "./trunks.tsx";

const KINDS = ["answered", "unanswered", "refused"] as const;

type Hour = { readonly hour: number } & Readonly<Record<(typeof KINDS)[number], number>>;

interface Summary {
  readonly users: number;
  readonly online: number;
  readonly trunks: readonly (Standing & { name: string; channels: number; inUse: number })[];
  readonly activeCount: number;
  readonly active: readonly { id: number; caller: string; number: string; trunk: string; duration: number }[];
  readonly today: readonly Hour[];
  readonly attention: readonly { problem: string; fix: string; page: string }[];
}

const totalOf = (hours: readonly Hour[], kind: (typeof KINDS)[number]): number =>
  hours.reduce((sum, hour) => sum + hour[kind], 0);

function Chart({ hours }: { hours: readonly Hour[] }): VNode {
  const most = Math.max(4, ...hours.map(({ answered, unanswered, refused }) => answered + unanswered + refused));
  return (
    <>
      <ul class="legend">
        {KINDS.map((kind) => (
          <li key={kind}>
            <span class={kind} /> {totalOf(hours, kind)} {kind}
          </li>
        ))}
      </ul>
      <div class="chart" role="img" aria-label="Today's calls by the hour" data-most={most}>
        {hours.map((hour) => (
          <div
            key={hour.hour}
            data-hour={hour.hour % 3 === 0 ? hour.hour : ""}
            title={`${hour.hour}:00: ${KINDS.map((kind) => `${hour[kind]} ${kind}`).join(", ")}`}
          >
            {KINDS.map((kind) => (
              <span key={kind} class={kind} style={{ height: `${(100 * hour[kind]) / most}%` }} />
            ))}
          </div>
        ))}
      </div>
    </>
  );
}

function Figure({ page, figure, children }: { page: string; figure: string | number; children: string }): VNode {
  return (
    <a class="card figure" href={`#/${page}`}>
      <strong>{figure}</strong> {children}
    </a>
  );
}

function Attention({ attention, users }: Summary): VNode | null {
  if (attention.length === 0) return null;
  const wizard = users === 0 && may("user.add") && (
    <a class="button primary" href="#/setup">
      Set up step by step
    </a>
  );
  return (
    <Card title="Needs attention" actions={wizard}>
      <ul class="attention">
        {attention.map(({ problem, fix, page }) => (
          <li key={problem}>
            <span>{problem}.</span> <a href={`#/${page}`}>{fix}</a>
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function Overview(): VNode {
  return (
    <Show of={useRpc<Summary>("overview", {}, 2000)}>
      {(summary) => (
        <>
          <div class="figures">
            <Figure page="extensions" figure={`${summary.online} of ${summary.users}`}>
              extensions online
            </Figure>
            <Figure
              page="trunks"
              figure={`${summary.trunks.filter(({ state }) => state === "up").length} of ${summary.trunks.length}`}
            >
              trunks up
            </Figure>
            <Figure page="calls" figure={summary.activeCount}>
              {summary.activeCount === 1 ? "call in progress" : "calls in progress"}
            </Figure>
            <Figure page="calls" figure={totalOf(summary.today, "refused")}>
              refused today
            </Figure>
          </div>
          <Attention {...summary} />
          <Card title="Calls in progress">
            <Table
              rows={summary.active}
              columns={{
                From: ({ caller }) => caller,
                To: ({ number }) => number,
                Trunk: ({ trunk }) => trunk,
                Length: ({ duration }) => lengthOf(duration),
              }}
              actions={({ id, caller }) => (
                <Ask
                  label="Hang up"
                  title={`Hang up the call of ${caller}?`}
                  method="call.hangup"
                  fixed={{ id }}
                  action="Hang up"
                  isDangerous
                />
              )}
              empty="Nobody is on the phone."
            />
          </Card>
          <div class="pair">
            <Card title="Today">
              <Chart hours={summary.today} />
            </Card>
            <Card title="Trunks">
              <Table
                rows={summary.trunks}
                columns={{
                  Trunk: ({ name }) => name,
                  State: TrunkState,
                  Calls: ({ inUse, channels }) => (channels ? `${inUse} of ${channels}` : inUse),
                }}
                empty={<a href="#/trunks">Add your gateway or carrier</a>}
              />
            </Card>
          </div>
        </>
      )}
    </Show>
  );
}
