/** The ways out for an alert. Each rejects with the reason when it was not taken. */
import { hostname } from "node:os";
import { postJson } from "../../base/post.ts";
import { formatLocal } from "../hours/week.ts";
import { sendMail } from "../mail.ts";
import { type TextAlertNeeds, textAlert } from "../messaging/messaging.ts";
import type { Settings } from "../settings/settings.ts";
import type { Alert, Channel } from "./alerts.ts";

export type Told = Pick<Alert, "id" | "key" | "severity" | "text" | "time">;
export type Senders = Readonly<Record<Channel, (alert: Told) => Promise<void>>>;

const boxName = (settings: Settings): string => settings.get("domain") || hostname();

function mail(settings: Settings, { severity, text, time }: Told): Promise<void> {
  const zone = settings.get("timezone");
  return sendMail(settings, {
    to: settings.get("alert-email"),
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
