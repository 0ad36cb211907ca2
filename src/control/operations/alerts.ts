import { Failure, messageOf } from "../../base/failure.ts";
import { realSenders } from "../../services/alerts/senders.ts";
import { formatLocal } from "../../services/hours/week.ts";
import type { Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { table } from "../render.ts";

export const alertOperations = [
  defineOperation({
    name: "alert.list",
    about: "List the latest alerts, newest first",
    example: "alert list",
    role: "viewer",
    params: {},
    run: ({ alerts, settings }: Stored) =>
      alerts
        .list()
        .toReversed()
        .map((alert) => ({ ...alert, localTime: formatLocal(alert.time, settings.get("timezone")) })),
    render: (alerts) =>
      table(
        ["TIME", "SEVERITY", "ALERT"],
        alerts.map(({ localTime, severity, text, repeats, problem }) => [
          localTime,
          severity,
          text + (repeats > 0 ? ` (${repeats + 1} times)` : "") + (problem ? ` [${problem}]` : ""),
        ]),
        "There are no alerts",
      ),
  }),
  defineOperation({
    name: "alert.test",
    about: "Send a test alert now, in each way that is set up",
    example: "alert test",
    role: "admin",
    params: {},
    async run(context: Stored) {
      const channels = context.alerts.channels();
      if (channels.length === 0)
        throw new Failure("Alerts go only to the log: set alert-webhook, alert-sms, or alert-email and smtp-url");
      const test = { id: 0, key: "test", severity: "warning", text: "This is a test alert", time: Date.now() } as const;
      const senders = realSenders(context);
      const results = await Promise.allSettled(channels.map((channel) => senders[channel](test)));
      const lines = results.map((result, at) =>
        result.status === "fulfilled"
          ? `Sent by ${channels[at]}`
          : `Not sent by ${channels[at]}: ${messageOf(result.reason)}`,
      );
      if (results.some(({ status }) => status === "rejected")) throw new Failure(lines.join(". "));
      return { sent: channels };
    },
    render: ({ sent }) => sent.map((channel) => `Sent by ${channel}`),
  }),
];
