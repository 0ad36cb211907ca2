/** The ways out for an alert. Each rejects with the reason when it was not taken. */
import { hostname } from "node:os";
import { postJson } from "../../base/post.ts";
import { formatLocal } from "../hours/week.ts";
import { type TextAlertNeeds, textAlert } from "../messaging/messaging.ts";
import type { Settings } from "../settings/settings.ts";
import type { Alert, Channel } from "./alerts.ts";

export type Told = Pick<Alert, "id" | "key" | "severity" | "text" | "time">;
export type Senders = Readonly<Record<Channel, (alert: Told) => Promise<void>>>;

const PATIENCE_MS = 10_000;

const boxName = (settings: Settings): string => settings.get("domain") || hostname();

async function mail(settings: Settings, { severity, text, time }: Told): Promise<void> {
  if (settings.get("smtp-url") === "") throw new Error("smtp-url is not set");
  const { createTransport } = await import("nodemailer");
  const url = new URL(settings.get("smtp-url"));
  const secure = url.protocol === "smtps:";
  const auth = url.username
    ? { user: decodeURIComponent(url.username), pass: decodeURIComponent(url.password) }
    : undefined;
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const transport = createTransport({
    host,
    port: Number(url.port) || (secure ? 465 : auth ? 587 : 25),
    secure,
    auth,
    // A password crosses the network only under TLS.
    requireTLS: auth !== undefined && !["localhost", "127.0.0.1", "::1"].includes(host),
    connectionTimeout: PATIENCE_MS,
    greetingTimeout: PATIENCE_MS,
    socketTimeout: PATIENCE_MS,
    dnsTimeout: PATIENCE_MS,
  });
  const [to, zone] = [settings.get("alert-email"), settings.get("timezone")];
  await transport.sendMail({
    from: { name: "Ringfence", address: settings.get("smtp-from") || (to[0] ?? "") },
    to,
    subject: `Ringfence ${severity}: ${text.split(". ", 1)[0]?.slice(0, 120)}`,
    text: `${text}.\n\n${boxName(settings)}, ${formatLocal(time, zone)} ${zone}\n`,
  });
}

export function realSenders(box: TextAlertNeeds): Senders {
  const { settings } = box;
  return {
    webhook: ({ id, key, severity, text, time }) =>
      postJson(settings.get("alert-webhook"), {
        id,
        key,
        severity,
        text,
        time: new Date(time).toISOString(),
        box: boxName(settings),
      }),
    email: (alert) => mail(settings, alert),
    sms: ({ text }) => textAlert(box, text),
  };
}
