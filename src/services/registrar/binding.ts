import { parseIp } from "../../sip/ip.ts";
import { ALL_METHODS } from "../../sip/methods.ts";
import { sameUri } from "../../sip/uri.ts";
import { splitHolder } from "../../transport/flows.ts";

export const DEFAULT_TABLE = "location";

/** As many as one request may have branches. */
export const MAX_PER_AOR = 64;
/** In seconds. Some phones read the interval as a signed number. */
export const MAX_LIFETIME = 2 ** 31 - 1;
/** In bytes. That of a Contact is a parameter, and can be raised to this. */
export const MAX_LENGTH = {
  aor: 256,
  contact: 2048,
  callId: 256,
  instance: 128,
  path: 1024,
  received: 128,
  socket: 64,
  userAgent: 128,
} as const;

/** What a binding says. Text is as on the wire. The store relies on these names and defaults: see rows.ts. */
export class Details {
  /** Stays the same over refreshes. 0 asks for a new one. */
  readonly id: number;
  readonly table: string;
  /** `user` or `user@domain`. */
  readonly aor: string;
  readonly contact: string;
  /** From 0 to 1. */
  readonly q: number | undefined;
  /** When it was last registered, by `Clock.now`. */
  readonly updatedAt: number;
  /** Seconds from `updatedAt`, or 0 for ever. */
  readonly lifetime: number;
  readonly callId: string;
  readonly cseq: number;
  /** +sip.instance and reg-id (RFC 5626 §4.1, §4.2). */
  readonly instance: string;
  readonly regId: number;
  /** The account that authenticated the REGISTER. */
  readonly user: string | undefined;
  /** The flow that the REGISTER came on, as `formatFlow` writes it. */
  readonly source: string;
  readonly behindNat: boolean;
  /** A URI to send to in place of the Contact. */
  readonly received: string;
  /** The listener to send from, where that is not the one of `source`. */
  readonly socket: string;
  readonly path: string;
  /** Whether the script had set its nat_flag. */
  readonly natFlag: boolean;
  /** The script's branch flags. */
  readonly flags: number;
  readonly methods: number;
  readonly userAgent: string;
  /** Whether it is kept in the store. */
  readonly persistent: boolean;

  constructor(given: Partial<Details> = {}, id = given.id ?? 0) {
    this.id = id;
    this.table = given.table ?? DEFAULT_TABLE;
    this.aor = given.aor ?? "";
    this.contact = given.contact ?? "";
    this.q = given.q;
    this.updatedAt = given.updatedAt ?? 0;
    this.lifetime = given.lifetime ?? 0;
    this.callId = given.callId ?? "";
    this.cseq = given.cseq ?? 0;
    this.instance = given.instance ?? "";
    this.regId = given.regId ?? 0;
    this.user = given.user;
    this.source = given.source ?? "";
    this.behindNat = given.behindNat ?? false;
    this.received = given.received ?? "";
    this.socket = given.socket ?? "";
    this.path = given.path ?? "";
    this.natFlag = given.natFlag ?? false;
    this.flags = given.flags ?? 0;
    this.methods = given.methods ?? ALL_METHODS;
    this.userAgent = given.userAgent ?? "";
    this.persistent = given.persistent ?? true;
  }
}

export type NewBinding = Partial<Details> & Pick<Details, "aor" | "contact" | "updatedAt">;

/** A snapshot: a refresh replaces it. */
export interface Binding extends Details {
  /** Made by `ul add`. No REGISTER changes it. */
  readonly permanent: boolean;
  /** Whose phone it is: `user`, or for a permanent binding the account of that name. */
  readonly account: string | undefined;
}

export function secondsLeft({ updatedAt, lifetime }: Details, now: number): number {
  return Math.max(1, lifetime - Math.floor(Math.max(0, now - updatedAt) / 1000));
}

/** The two ends of `source` as people write them, such as udp:192.0.2.1:5060. They are empty where it is. */
export function endsOf({ source }: Details): { local: string; remote: string } {
  const [transport, local = "", localPort, remote = "", port] = source.split(" ");
  const end = (ip: string, port = "") => source && `${transport}:${parseIp(ip)?.host}:${port}`;
  return { local: end(local, localPort), remote: end(remote, port) };
}

/** False for one that another node of the cluster has taken. */
export const isHeldHere = ({ source }: Details): boolean => splitHolder(source).length === 1;

export const newestFirst = (a: Details, b: Details): number => b.updatedAt - a.updatedAt;

/** Leaves out a permanent binding while a phone has registered the same contact. */
export function distinct(bindings: readonly Binding[]): readonly Binding[] {
  if (bindings.length < 2) return bindings;
  const isRegistered = (contact: string) => bindings.some((each) => !each.permanent && sameUri(each.contact, contact));
  return bindings.filter(({ permanent, contact }) => !permanent || !isRegistered(contact));
}
