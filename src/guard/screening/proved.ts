import { ExpiringMap } from "../../base/expiring-map.ts";
import type { Location } from "../../services/registrar/location.ts";
import { restoreFlow } from "../../transport/flows.ts";
import type { Flow, Network } from "../../transport/network.ts";
import { senderOf } from "./addresses.ts";

const MAX_ENTRIES = 16_384;
const REMEMBERED_MS = 7 * 24 * 3600_000;

const portOf = ({ remote, port }: Flow): string => `${remote.text} ${port}`;

/** Who has given a right password from where. Registrations say the same for the phones that do not fit. */
export class Proved {
  /** Keys are a sender or a port, alone or followed by a user. */
  private readonly seen: ExpiringMap<string, true>;

  constructor(
    private readonly location: Location,
    private readonly network: Network,
  ) {
    this.seen = new ExpiringMap(MAX_ENTRIES, location.clock.now);
    for (const { user, source } of location.all().slice(-MAX_ENTRIES / 4)) {
      const flow = user === undefined ? undefined : restoreFlow(network, source);
      if (flow && user !== undefined) this.add(flow, user);
    }
  }

  add(source: Flow, user: string): void {
    for (const place of [senderOf(source.remote), portOf(source)]) {
      this.seen.set(place, true, REMEMBERED_MS);
      this.seen.set(`${place} @${user.toLowerCase()}`, true, REMEMBERED_MS);
    }
  }

  /** Whether this user, or without one any user, has proved itself from this very port. `user` is in lower case. */
  atPort(source: Flow, user?: string): boolean {
    const isTheirs = ({ account }: { account: string | undefined }): boolean =>
      account !== undefined && (user === undefined || account.toLowerCase() === user);
    return this.location.at(source.remote, source.port).some(isTheirs) || this.has(portOf(source), user);
  }

  /** The same for any port of the sender. */
  atAddress({ remote }: Flow, user?: string): boolean {
    if (this.has(senderOf(remote), user)) return true;
    const bindings = user === undefined ? [] : this.location.bindings(user);
    return bindings.some(
      (each) => each.user !== undefined && restoreFlow(this.network, each.source)?.remote.text === remote.text,
    );
  }

  /** Only the phone knows the Call-ID of its registration, which it keeps when its port changes (RFC 3261 §10.2). */
  refreshes(callId: string, user: string): boolean {
    return this.location.bindings(user).some((binding) => binding.user !== undefined && binding.callId === callId);
  }

  private has(place: string, user: string | undefined): boolean {
    return this.seen.get(user === undefined ? place : `${place} @${user}`) === true;
  }
}
