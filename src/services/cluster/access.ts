/** How to get into NATS, from the flags of `serve`. */
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { Failure, whyUnreadable } from "../../base/failure.ts";

export interface ClusterFlags {
  readonly cluster?: string | undefined;
  readonly clusterName?: string | undefined;
  readonly clusterCreds?: string | undefined;
  readonly clusterCa?: string | undefined;
  readonly clusterCert?: string | undefined;
  readonly clusterKey?: string | undefined;
}

export interface NatsAccess {
  /** HOST:PORT, without secrets. */
  readonly servers: string[];
  /** Without a password, it is a token. */
  readonly user: string;
  readonly password: string;
  /** A credentials file, or an NKey seed. */
  readonly credentials: string | undefined;
  readonly tls: Partial<Record<"ca" | "cert" | "key", string>> | undefined;
  /** What the node is to be called. */
  readonly name: string | undefined;
}

function read(flag: string, path: string | undefined, must: RegExp, what: string): string | undefined {
  if (path === undefined) return undefined;
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch (error) {
    throw new Failure(`${flag}: cannot read ${resolve(path)}: ${whyUnreadable(error)}`);
  }
  if (!must.test(text)) throw new Failure(`${flag}: ${path} has no ${what}`);
  return text.replace(/^\uFEFF/, "");
}

function acceptUrl(text: string): URL {
  const url = URL.parse(text.trim());
  const isWhole =
    url && /^(nats|tls):$/.test(url.protocol) && url.hostname && /^\/?$/.test(url.pathname + url.search + url.hash);
  try {
    if (isWhole && decodeURIComponent(url.href)) return url;
  } catch {
    // A stray %.
  }
  throw new Failure(
    "--cluster takes nats://[USER:PASSWORD@]HOST[:PORT] or tls://…, with commas between servers. " +
      "In a password, write / ? # , % as %2F %3F %23 %2C %25",
  );
}

/** Undefined for a single box. */
export function natsAccess({ cluster, ...flags }: ClusterFlags): NatsAccess | undefined {
  const { clusterName: name, clusterCreds, clusterCa, clusterCert, clusterKey } = flags;
  if (!cluster) {
    if (name ?? clusterCreds ?? clusterCa ?? clusterCert ?? clusterKey) throw new Failure("Give --cluster too");
    return undefined;
  }
  if (name !== undefined && !/^\w[\w.-]{0,63}$/.test(name))
    throw new Failure("--cluster-name takes up to 64 of the letters a to z, digits and . _ -");
  if (!clusterCert !== !clusterKey) throw new Failure("--cluster-cert and --cluster-key go together");
  const urls = cluster.split(",").map(acceptUrl);
  const { username = "", password = "" } = urls.find((url) => url.username) ?? {};
  const tls = {
    ca: read("--cluster-ca", clusterCa, /BEGIN CERTIFICATE/, "certificate in PEM"),
    cert: read("--cluster-cert", clusterCert, /BEGIN CERTIFICATE/, "certificate in PEM"),
    key: read("--cluster-key", clusterKey, /BEGIN .*PRIVATE KEY/, "private key in PEM"),
  };
  return {
    servers: urls.map(({ hostname, port }) => `${hostname}:${port || 4222}`),
    user: decodeURIComponent(username),
    password: decodeURIComponent(password),
    credentials: read("--cluster-creds", clusterCreds, /\bSU[A-Z2-7]{56}\b/, "NKey seed of a user"),
    tls: tls.ca || tls.cert || urls.some(({ protocol }) => protocol === "tls:") ? tls : undefined,
    name,
  };
}
