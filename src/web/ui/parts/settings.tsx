import type { VNode } from "preact";
import { announce, may, messageOf, rpc, useRpc, type Values } from "../api.ts";
import type { Wording } from "./actions.tsx";
import { notify } from "./dialog.tsx";
import type { Field } from "./field.tsx";
import { FieldError, Form } from "./form.tsx";
import { Show } from "./layout.tsx";

interface Described {
  readonly key: string;
  readonly about: string;
  readonly choices?: readonly string[];
}

interface Props {
  readonly keys: readonly string[];
  /** Offered in place of a setting that is as it came. */
  readonly suggested?: Values;
  readonly action?: string;
  done?(): void;
}

const CIRCLES = { off: "Nobody", colleagues: "Colleagues", everyone: "Every extension" };

const onOrOff = (label: string) => ({ label, names: { on: "On", off: "Off" }, optional: false });

const WORDING: Wording = {
  presence: { label: "Who may watch", names: CIRCLES, optional: false },
  pickup: { label: "Who may pick up", names: CIRCLES, optional: false },
  timezone: { label: "Time zone", about: "", options: ["UTC", ...Intl.supportedValuesOf("timeZone")] },
  country: { about: "It decides the emergency numbers, and what counts as national", placeholder: "Choose…" },
  "area-code": { about: "Numbers in your own area count as local. You can leave it empty" },
  countries: { label: "Allowed countries", placeholder: "AT, CH" },
  "alert-email": { label: "E-mail to", about: "With commas between" },
  "alert-webhook": { label: "Webhook" },
  "smtp-url": { label: "Mail server", about: "Such as smtp://USER:PASSWORD@HOST:PORT, or smtps://…" },
  domains: { label: "Further domains" },
  "call-retention": { label: "Days to keep" },
  "call-records": { label: "Most to keep" },
  "alert-sms": { label: "Text to" },
  "sms-per-day": { label: "Parts a day" },
  "sms-per-minute": { label: "Parts a minute" },
  "sms-parts": { label: "Parts of one text" },
  "sms-reports": { label: "Tell the sender", about: "", names: { all: "Always", failures: "Only when it fails" } },
  "sms-webhook": { label: "Webhook" },
  "message-quota": { label: "Most to keep" },
  "message-retention": { label: "Days to keep", about: "" },
  "smtp-from": { label: "E-mail from" },
  voicemail: onOrOff("Take messages"),
  "voicemail-code": { label: "Code" },
  "voicemail-length": { label: "Seconds of a message" },
  "voicemail-quota": { label: "Minutes for each user" },
  "voicemail-space": { label: "Megabytes for all" },
  "voicemail-email": {
    ...onOrOff("Send by e-mail"),
    about: "To the extension's address, through the mail server under Guard, Alerts",
  },
  "user-page": onOrOff("Users may log in"),
  cpl: onOrOff("Obey call policies"),
  "jabber-server": { label: "Server" },
  "jabber-domain": { label: "Domain" },
  "jabber-secret": { label: "Secret", secret: true },
  "jabber-allow": { label: "Allowed" },
  "radius-servers": { label: "Servers" },
  "radius-secret": { label: "Secret", secret: true },
  "radius-auth": onOrOff("Check passwords"),
  "radius-accounting": onOrOff("Send call records"),
  "radius-unsigned": onOrOff("Believe unsigned answers"),
  "snmp-community": { label: "Community", secret: true },
  "snmp-listen": { label: "Address and port" },
  "snmp-networks": { label: "Answer these networks" },
};

function fieldOf({ key, about, choices }: Described, value: unknown): Field {
  const field: Field = { key, about, optional: key !== "country", options: choices, ...WORDING[key] };
  if (!field.options) return field;
  const options = [...new Set([...field.options, ...(value ? [String(value)] : [])])];
  if (key !== "country") return { ...field, options };
  const regions = new Intl.DisplayNames("en", { type: "region" });
  const names = Object.fromEntries(options.map((code) => [code, regions.of(code) ?? code]));
  return { ...field, names, options: options.sort((a, b) => (names[a] ?? "").localeCompare(names[b] ?? "")) };
}

export function SettingsForm({ keys, suggested, action = "Save", done = () => notify("Saved") }: Props): VNode {
  const [described, values] = [useRpc<Described[]>("settings.describe"), useRpc<Values>("settings.get")];
  async function submit(changed: Values, all: Values): Promise<void> {
    for (const [key, value] of Object.entries(suggested ? all : changed)) {
      await rpc("settings.set", { key, value: value ?? "" }).catch((error) =>
        Promise.reject(new FieldError(key, messageOf(error))),
      );
    }
    announce("changed");
    done();
  }
  return (
    <Show of={described.data ? values : { error: described.error }}>
      {(data) => {
        const initial = data.country ? data : { ...data, ...suggested };
        const fields = keys
          .flatMap((key) => described.data?.filter((each) => each.key === key) ?? [])
          .map((each) => fieldOf(each, initial[each.key]));
        return (
          <Form
            key={JSON.stringify(initial)}
            fields={fields}
            initial={initial}
            action={may("settings.set") ? action : undefined}
            submit={submit}
          />
        );
      }}
    </Show>
  );
}
