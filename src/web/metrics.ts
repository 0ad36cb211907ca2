import type { Running } from "../control/context.ts";
import { countTransactions } from "../transaction/table.ts";

type Sample = number | readonly (readonly [label: string, value: number])[];

/** Prometheus's text format. Labels are names of trunks, modems and outcomes, which need no escapes. */
export function renderMetrics(box: Running): string {
  const { core, guard, trunks, trunkLinks } = box;
  const { counters } = core;
  const perTrunk = (value: (name: string) => number): Sample =>
    trunks.list().map(({ name }) => [`trunk="${name}"`, value(name)]);
  const metrics: readonly (readonly [name: string, help: string, sample: Sample])[] = [
    ["uptime_seconds", "Since the server started", Math.floor((core.timers.clock.now() - box.startedAt) / 1000)],
    ["resident_memory_bytes", "Of the server's process", process.memoryUsage.rss()],
    ["disk_up", "0 while nothing can be saved", Number(!box.health.problem)],
    ["users", "Accounts", box.accounts.size],
    ["registrations", "Bindings", box.location.size],
    ["active_calls", "Answered calls in progress", core.dialogs.active().length],
    ["relayed_calls", "Those whose audio goes through the box", box.media.calls.size],
    ["transactions", "SIP transactions in memory", countTransactions(core.transactions)],
    ["bans", "Bans that senders have earned", guard.screen.bans.list().length],
    ["trunk_up", "0 while a trunk is known to be down", perTrunk((name) => Number(!trunkLinks.of({ name })?.problem))],
    ["trunk_channels_in_use", "Calls on a trunk", perTrunk((name) => guard.meter.channels.inUse(name))],
    [
      "modem_up",
      "1 while a modem can send",
      box.modems.list().map(({ name }) => [`modem="${name}"`, Number(box.fleet.status(name).state === "ready")]),
    ],
    ["queued_texts", "Texts that wait for a modem", box.outbox.size],
    ["waiting_messages", "Messages that wait for a phone", box.silo.size],
    [
      "calls_total",
      "Recorded calls",
      Object.entries(box.accounting.counts).map(([outcome, count]) => [`outcome="${outcome}"`, count]),
    ],
    ["requests_total", "SIP requests received", counters.requests],
    ["responses_total", "SIP responses received", counters.responses],
    ["malformed_total", "Malformed messages", counters.malformed],
    ["screened_out_total", "Messages from banned senders", guard.screen.dropped],
    ["overloaded_total", "Requests refused for overload", counters.overloaded],
    ["internal_errors_total", "Faults in Ringfence", counters.internalErrors],
  ];
  const lines = metrics.flatMap(([name, help, sample]) => [
    `# HELP ringfence_${name} ${help}.`,
    `# TYPE ringfence_${name} ${name.endsWith("_total") ? "counter" : "gauge"}`,
    ...(typeof sample === "number"
      ? [`ringfence_${name} ${sample}`]
      : sample.map(([label, value]) => `ringfence_${name}{${label}} ${value}`)),
  ]);
  return `${lines.join("\n")}\n`;
}
