/** The connection to NATS. It tries for as long as the server runs, and nothing waits for it. */
import {
  type ConnectionOptions,
  connect,
  credsAuthenticator,
  type NatsConnection,
  nkeyAuthenticator,
} from "@nats-io/transport-node";
import { messageOf } from "../../base/failure.ts";
import type { NatsAccess } from "./access.ts";

/** One unbroken spell on one server. Whatever was sent outside such a spell may have been lost. */
export interface Spell {
  readonly nats: NatsConnection;
  readonly signal: AbortSignal;
}

const RETRY_MS = 500;
/** A server logs each refusal. */
const REFUSED_RETRY_MS = 5000;

function optionsFor({ servers, user, password, credentials, tls }: NatsAccess, name: string): ConnectionOptions {
  const signs = credentials?.includes("JWT")
    ? credsAuthenticator(Buffer.from(credentials.replaceAll("\r", "")))
    : credentials && nkeyAuthenticator(Buffer.from(credentials.match(/SU[A-Z2-7]{56}/)?.[0] ?? ""));
  return {
    servers,
    name,
    ...(signs ? { authenticator: signs } : password ? { user, pass: password } : user && { token: user }),
    ...(tls && { tls }),
    noEcho: true,
    // Each spell has a connection of its own, so that nothing of the last one lingers.
    reconnect: false,
    timeout: 2000,
    pingInterval: 1000,
    maxPingOut: 3,
  };
}

function explain(error: unknown, { servers }: NatsAccess): string {
  const reason = messageOf(error);
  if (/authorization|authentication/i.test(reason)) return "NATS has refused this node's credentials";
  if (/refused|timeout|unreach|ENOTFOUND|getaddrinfo/i.test(reason))
    return `no NATS server answers at ${servers.join(", ")}`;
  return `cannot connect to NATS: ${reason}${/verify|self.signed|issuer/.test(reason) ? ". Give its authority with --cluster-ca" : ""}`;
}

export class Bus {
  problem = "it has not connected to NATS yet";
  /** Undefined between spells. */
  nats: NatsConnection | undefined;
  private isClosed = false;

  constructor(
    private readonly access: NatsAccess,
    private readonly name: string,
  ) {}

  async run(begin: (spell: Spell) => void): Promise<void> {
    while (!this.isClosed) {
      const ending = new AbortController();
      try {
        const nats = await connect(optionsFor(this.access, this.name));
        if (this.isClosed) return await nats.close();
        [this.nats, this.problem] = [nats, ""];
        begin({ nats, signal: ending.signal });
        await Promise.race([nats.closed(), this.watch(nats)]);
        await nats.close();
        this.problem = "the connection to NATS has broken";
      } catch (error) {
        this.problem = explain(error, this.access);
      }
      this.nats = undefined;
      ending.abort();
      await Bun.sleep(this.problem.includes("credentials") ? REFUSED_RETRY_MS : RETRY_MS);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.nats?.close();
  }

  private async watch(nats: NatsConnection): Promise<void> {
    for await (const { type } of nats.status()) if (type === "staleConnection" || type === "disconnect") return;
  }
}
