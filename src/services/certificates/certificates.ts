import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { hostname } from "node:os";
import { Failure } from "../../base/failure.ts";
import type { Timers } from "../../base/timers.ts";
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import { ownAddresses } from "../../transport/interfaces.ts";
import type { TlsIdentity } from "../../transport/tls.ts";
import type { Alerts } from "../alerts/alerts.ts";
import type { Settings } from "../settings/settings.ts";
import { selfSigned } from "./self-signed.ts";

/** The box's own, which has a key, or an authority under the owner's name for it. All in PEM. */
export interface Held {
  readonly name: string;
  readonly certificate: string;
  readonly key?: string;
}

export interface Certificates {
  readonly held: Collection<Held>;
  /** Undefined until the box has a certificate. */
  identity(): TlsIdentity | undefined;
  /** Makes one if it has none. */
  ensure(): Promise<TlsIdentity>;
  renew(): Promise<Held>;
  import(certificate: string, key: string): Promise<Held>;
}

/** No name that the owner can give. */
export const OWN = "(own)";

const DAY = 24 * 3600_000;
const WARN_DAYS = 30;

export function acceptCertificates(text: string): X509Certificate[] {
  const blocks = text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  try {
    if (blocks.length > 0) return blocks.map((block) => new X509Certificate(block));
  } catch {
    throw new Failure("A certificate in the file is damaged");
  }
  throw new Failure("The file has no certificate in PEM, which begins with -----BEGIN CERTIFICATE-----");
}

function acceptKey(text: string): KeyObject {
  if (text.includes("ENCRYPTED")) throw new Failure("The key has a passphrase: remove it with openssl pkey");
  try {
    return createPrivateKey(text);
  } catch {
    throw new Failure("There is no private key in PEM: give its file after the certificate's");
  }
}

export async function openCertificates(database: Database, settings: Settings): Promise<Certificates> {
  const held = await openCollection<Held>(database, {
    table: "certificates",
    noun: "authority",
    max: 100,
    keyOf: ({ name }) => name,
  });

  function identity(): TlsIdentity | undefined {
    const { certificate, key } = held.find(OWN) ?? {};
    const authorities = held.list().flatMap((each) => (each.name === OWN ? [] : each.certificate));
    return certificate && key ? { certificate, key, authorities } : undefined;
  }

  function renew(): Promise<Held> {
    const named = [settings.get("domain"), ...settings.get("domains"), settings.get("public-address"), hostname()];
    const local = hostname().includes(".") ? "" : `${hostname()}.local`;
    const hosts = new Set([...named, local, ...ownAddresses().map(({ text }) => text)].filter((host) => host !== ""));
    return held.put(() => ({ name: OWN, ...selfSigned([...hosts].slice(0, 100), Date.now()) }));
  }

  return {
    held,
    identity,
    renew,
    async ensure() {
      if (!identity()) await renew();
      return identity() as TlsIdentity;
    },
    import(text, keyText) {
      const [chain, key] = [acceptCertificates(text), acceptKey(keyText)];
      const own = chain.find((each) => each.checkPrivateKey(key));
      if (!own) throw new Failure("The key does not belong to the certificate");
      if (Date.parse(own.validTo) < Date.now()) throw new Failure(`The certificate expired on ${own.validTo}`);
      const certificate = [own, ...chain.filter((each) => each !== own)].join("");
      return held.put(() => ({ name: OWN, certificate, key: String(key.export({ type: "pkcs8", format: "pem" })) }));
    },
  };
}

/** Looks once a day, and at each change. */
export function watchExpiry({ held }: Certificates, alerts: Alerts, timers: Timers): void {
  function look(): void {
    timers.arm(alarm, DAY);
    const own = held.find(OWN);
    if (!own) return;
    const days = Math.ceil((Date.parse(new X509Certificate(own.certificate).validTo) - timers.clock.wall()) / DAY);
    if (days > WARN_DAYS) return;
    const when = days > 0 ? `expires in ${days} day${days === 1 ? "" : "s"}` : "has expired";
    const text = `The TLS certificate ${when}. Import a new one, or have the box make a self-signed one`;
    alerts.raise({ key: "certificate", severity: days > 7 ? "warning" : "critical", text });
  }
  const alarm = timers.after(0, look);
  held.onChange(look);
}
