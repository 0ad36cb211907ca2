/** Asks the servers of `radius-servers` in turn. One that was silent is asked last for a while. */
import { messageOf } from "../../base/failure.ts";
import type { Random } from "../../base/keyed-hash.ts";
import type { Timers } from "../../base/timers.ts";
import { type Ip, parseIp } from "../../sip/ip.ts";
import type { Network } from "../../transport/network.ts";
import type { Alerts } from "../alerts/alerts.ts";
import type { Outlets } from "../outlets.ts";
import { endpointOf } from "../settings/kinds.ts";
import type { Settings } from "../settings/settings.ts";
import { type Attribute, Code, encodeRequest, readResponse, Type } from "./packet.ts";

export interface ClientNeeds {
  readonly settings: Settings;
  readonly timers: Timers;
  readonly alerts: Alerts;
  readonly network: Network;
  readonly outlets: Outlets;
  readonly random: Random;
}

export interface Server {
  readonly host: string;
  readonly port: number;
  /** Why it last failed. Empty once it has answered, and undefined before it has been asked. */
  problem: string | undefined;
  /** By the clock that never steps. */
  shunnedUntil: number;
}

const ACCESS_PORT = 1812;
const TRIES = 3;
/** Three of these outlast the second for which FreeRADIUS holds a reject back. */
const TRY_MS = 700;
const SHUN_MS = 30_000;
/** Each has a socket of its own. */
const MAX_PENDING = 128;

export class Client {
  readonly servers: readonly Server[];
  private pending = 0;

  constructor(
    private readonly needs: ClientNeeds,
    private readonly code: typeof Code.AccessRequest | typeof Code.AccountingRequest,
  ) {
    this.servers = needs.settings.get("radius-servers").flatMap((text) => {
      const { host = "", port } = endpointOf(text) ?? {};
      return {
        host,
        port: (port || ACCESS_PORT) + Number(code === Code.AccountingRequest),
        problem: undefined,
        shunnedUntil: 0,
      };
    });
  }

  /** Resolves with the code of the answer, or with undefined when none came. */
  async ask(attributes: readonly Attribute[]): Promise<number | undefined> {
    const { timers, alerts } = this.needs;
    const isShunned = ({ shunnedUntil }: Server): number => Number(shunnedUntil > timers.clock.now());
    if (this.pending >= MAX_PENDING) return undefined;
    this.pending++;
    try {
      for (const server of this.servers.toSorted((a, b) => isShunned(a) - isShunned(b))) {
        const outcome = await this.exchange(server, attributes).catch(messageOf);
        const hasAnswered = typeof outcome === "number";
        Object.assign(
          server,
          hasAnswered
            ? { problem: "", shunnedUntil: 0 }
            : { problem: outcome, shunnedUntil: timers.clock.now() + SHUN_MS },
        );
        if (hasAnswered) return outcome;
        const name = `${server.host}:${server.port}`;
        alerts.raise({
          key: `radius ${name} ${outcome}`,
          severity: "warning",
          text: `The RADIUS server ${name} cannot be used: ${outcome}`,
        });
      }
      return undefined;
    } finally {
      this.pending--;
    }
  }

  private async exchange({ host, port }: Server, attributes: readonly Attribute[]): Promise<number | string> {
    const { settings, timers, network, outlets, random } = this.needs;
    const address = parseIp(host) ?? (await new Promise<readonly Ip[]>((resolve) => network.lookup(host, resolve)))[0];
    const local = address && network.sourceAddress(address);
    if (!address || !local) return address ? "there is no route to it" : "it is not in the DNS";
    const [secret, mayBeUnsigned] = [settings.get("radius-secret"), settings.get("radius-unsigned") === "on"];
    const named: Attribute = [Type.NasIdentifier, settings.get("domain") || "ringfence"];
    const request = encodeRequest(this.code, [...attributes, named], secret, random(17));
    const { promise, resolve } = Promise.withResolvers<number | string>();
    // A server ignores a client that it does not know, or whose secret is wrong.
    let problem = "it does not answer. Is it running, and does it know the box and its secret?";
    const socket = await outlets.datagrams(local, 0, (bytes, from, fromPort) => {
      const outcome =
        from.text === address.text && fromPort === port ? readResponse(bytes, request, secret, mayBeUnsigned) : problem;
      if (typeof outcome === "number") resolve(outcome);
      else problem = outcome;
    });
    const alarms = Array.from({ length: TRIES }, (_, index) =>
      timers.after((index + 1) * TRY_MS, () =>
        index + 1 < TRIES ? socket.send(request, address, port) : resolve(problem),
      ),
    );
    socket.send(request, address, port);
    return promise.finally(() => {
      for (const alarm of alarms) timers.cancel(alarm);
      socket.close();
    });
  }
}
