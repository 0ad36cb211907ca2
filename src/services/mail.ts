import type { Settings } from "./settings/settings.ts";

export interface Mail {
  readonly to: readonly string[];
  readonly subject: string;
  readonly text: string;
  readonly attachments?: { readonly filename: string; readonly content: Buffer }[];
}

const PATIENCE_MS = 10_000;

/** Through `smtp-url`. Rejects with the reason when it was not taken. */
export async function sendMail(settings: Settings, mail: Mail): Promise<void> {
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
  const from = { name: "Ringfence", address: settings.get("smtp-from") || (mail.to[0] ?? "") };
  await transport.sendMail({ ...mail, from, to: [...mail.to] });
}
