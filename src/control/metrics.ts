/** The box's health and counters, for Prometheus and for SNMP. */
import { countTransactions } from "../transaction/table.ts";
import type { Running } from "./context.ts";

interface Described {
  /** One that ends in _total only ever grows. */
  readonly name: string;
  readonly help: string;
  /** Its number in the MIB: among the single values, or as a column of its label's table. It never changes. */
  readonly arc: number;
}

export interface Single extends Described {
  read(box: Running): number;
}

export interface Labelled extends Described {
  read(box: Running, label: string): number;
}

export interface Table {
  readonly label: string;
  readonly arc: number;
  /** They are names of trunks, modems and outcomes, which need no escapes. */
  rows(box: Running): string[];
  readonly columns: readonly Labelled[];
}

export const isCounter = ({ name }: Described): boolean => name.endsWith("_total");

const single = (arc: number, name: string, help: string, read: Single["read"]): Single => ({ arc, name, help, read });
const column = (arc: number, name: string, help: string, read: Labelled["read"]): Labelled => ({
  arc,
  name,
  help,
  read,
});

export const SINGLES: readonly Single[] = [
  single(1, "uptime_seconds", "Since the server started", (box) =>
    Math.floor((box.core.timers.clock.now() - box.startedAt) / 1000),
  ),
  single(2, "resident_memory_bytes", "Of the server's process", () => process.memoryUsage.rss()),
  single(3, "disk_up", "0 while nothing can be saved", ({ health }) => Number(!health.problem)),
  single(4, "users", "Accounts", ({ accounts }) => accounts.size),
  single(5, "registrations", "Bindings", ({ location }) => location.size),
  single(6, "active_calls", "Answered calls in progress", ({ core }) => core.dialogs.active().length),
  single(7, "relayed_calls", "Those whose audio goes through the box", ({ media }) => media.calls.size),
  single(8, "transactions", "SIP transactions in memory", ({ core }) => countTransactions(core.transactions)),
  single(9, "bans", "Bans that senders have earned", ({ guard }) => guard.screen.bans.list().length),
  single(10, "queued_texts", "Texts that wait for a modem", ({ outbox }) => outbox.size),
  single(11, "waiting_messages", "Messages that wait for a phone", ({ silo }) => silo.size),
  single(12, "requests_total", "SIP requests received", ({ core }) => core.counters.requests),
  single(13, "responses_total", "SIP responses received", ({ core }) => core.counters.responses),
  single(14, "malformed_total", "Malformed messages", ({ core }) => core.counters.malformed),
  single(15, "screened_out_total", "Messages from banned senders", ({ guard }) => guard.screen.dropped),
  single(16, "overloaded_total", "Requests refused for overload", ({ core }) => core.counters.overloaded),
  single(17, "internal_errors_total", "Faults in Ringfence", ({ core }) => core.counters.internalErrors),
  single(18, "voicemail_bytes", "Of all voice messages", ({ mailboxes }) => mailboxes.bytes),
  single(
    19,
    "radius_waiting_records",
    "Records that wait for a RADIUS server",
    ({ radius }) => radius.current?.spool?.size ?? 0,
  ),
  single(20, "jabber_up", "1 while the Jabber server is connected", ({ jabber }) =>
    Number(jabber.current?.problem === ""),
  ),
];

/** Column 1 of each is the label. */
export const TABLES: readonly Table[] = [
  {
    label: "trunk",
    arc: 2,
    rows: ({ trunks }) => trunks.list().map(({ name }) => name),
    columns: [
      column(2, "trunk_up", "0 while a trunk is known to be down", ({ trunkLinks }, name) =>
        Number(!trunkLinks.of({ name })?.problem),
      ),
      column(3, "trunk_channels_in_use", "Calls on a trunk", ({ guard }, name) => guard.meter.channels.inUse(name)),
    ],
  },
  {
    label: "modem",
    arc: 3,
    rows: ({ modems }) => modems.list().map(({ name }) => name),
    columns: [
      column(2, "modem_up", "1 while a modem can send", ({ fleet }, name) =>
        Number(fleet.status(name).state === "ready"),
      ),
    ],
  },
  {
    label: "outcome",
    arc: 4,
    rows: ({ accounting }) => Object.keys(accounting.counts),
    columns: [
      column(
        2,
        "calls_total",
        "Recorded calls",
        ({ accounting: { counts } }, outcome) => counts[outcome as keyof typeof counts],
      ),
    ],
  },
  {
    label: "slot",
    arc: 5,
    rows: ({ scriptValues }) => scriptValues.flatMap((_, slot) => String(slot + 1)),
    columns: [
      column(
        2,
        "script_value",
        "What the routing script has put in $snmp(N)",
        ({ scriptValues }, slot) => scriptValues[Number(slot) - 1] ?? 0,
      ),
    ],
  },
];
