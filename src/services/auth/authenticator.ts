import { createKeyedHash, equalInConstantTime, type KeyedHash, type Random } from "../../base/keyed-hash.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import { digestAlgorithm, digestResponse, parseDigest } from "../../sip/digest.ts";
import type { Message } from "../../sip/message.ts";
import type { Reply } from "../../sip/response.ts";
import { Header } from "../../sip/table.ts";
import { quoted } from "../../sip/text.ts";
import { userOf } from "../../sip/uri.ts";
import { markOf } from "../../transport/neighbours.ts";
import type { Offer } from "../accounts/accounts.ts";
import type { Services } from "../services.ts";
import type { AuthConfig } from "./config.ts";
import { Nonces } from "./nonces.ts";

/** An unknown account is "wrong" like a wrong password, so that no script can tell a stranger which it was. */
export type Proof = "proved" | "absent" | "stale" | "wrong";

/** Says whether a password may be tried, and hears how it turned out. `name` is in lower case, without a domain. */
export interface AuthObserver {
  mayTry(exchange: Exchange, name: string): boolean;
  proved(exchange: Exchange, name: string): void;
  failed(exchange: Exchange, name: string): void;
}

export type Credentials = ReadonlyMap<string, string>;

/** "unknown" when nobody could be asked. */
export type Ruling = { readonly user: string } | "wrong" | "unknown";

/** Judges credentials that the box's own users do not match. `name` is without a domain. */
export type Referee = (exchange: Exchange, credentials: Credentials, name: string) => Promise<Ruling>;

const NO_REFEREE: Reply = { status: 503, reason: "Cannot Check The Password Now", headers: "Retry-After: 30\r\n" };

const NO_SUCH_HA1 = "0".repeat(32);
/** One more than any account's. */
const MAX_NAME = 65;

const accountName = (credentials: Credentials): string => (credentials.get("username") ?? "").replace(/@.*/s, "");

/** Without qop there is no count, and the nonce serves once. */
function nonceCount(credentials: Credentials): number {
  if (!credentials.has("qop")) return 1;
  const count = credentials.get("nc") ?? "";
  return /^[\da-f]{1,8}$/i.test(count) ? Number.parseInt(count, 16) : 0;
}

/** Credentials for one number are not good for another. Some clients sign the host alone, and proxies rewrite hosts. */
function signsTarget(credentials: Credentials, request: Message): boolean {
  const signed = userOf(credentials.get("uri") ?? "");
  return signed === "" || signed === userOf(request.target);
}

/** Digest authentication (RFC 3261 §22, RFC 8760) against the box's accounts. */
export class Authenticator {
  readonly nonces: Nonces;
  /** In a cluster: those of the other node that has made this one. */
  noncesElsewhere: ((nonce: string) => Nonces | undefined) | undefined;
  private readonly nameHash: KeyedHash;
  private readonly observers: AuthObserver[] = [];
  private rulings: WeakMap<Exchange, Ruling> | undefined;

  constructor(
    private readonly services: Pick<Services, "accounts" | "settings">,
    private readonly config: Readonly<AuthConfig>,
    random: Random,
    now: () => number,
    node?: string,
  ) {
    this.nonces = new Nonces(random(24).toString("base64url"), now, node && markOf(node));
    this.nameHash = createKeyedHash(Bun.CryptoHasher.hash("sha256", `algorithms ${services.settings.secret}`));
  }

  observe(observer: AuthObserver): void {
    this.observers.push(observer);
  }

  /** Sets `exchange.user` when the request proves one. */
  authenticate(exchange: Exchange): Proof {
    if (exchange.user !== undefined) return "proved";
    const ruling = this.rulings?.get(exchange);
    if (ruling) {
      exchange.user = typeof ruling === "object" ? ruling.user : undefined;
      return exchange.user === undefined ? "wrong" : "proved";
    }
    const offered = this.credentialsOf(exchange.request);
    if (offered.length === 0) return "absent";
    const fresh = this.freshAmong(offered, exchange);
    if (!fresh) {
      exchange.hasStaleNonce = true;
      return "stale";
    }
    const { credentials, name, nonces, serial, count } = fresh;
    nonces.use(serial, count);
    if (!this.mayTry(exchange, name)) return "wrong";
    exchange.user = this.verify(credentials, exchange.request);
    this.tell(exchange, name, exchange.user !== undefined);
    return exchange.user === undefined ? "wrong" : "proved";
  }

  /**
   * Before the script runs, puts credentials that the box would find wrong to `referee`, so that `authenticate` need never
   * wait. Gives a promise only where it has had to ask.
   */
  consult(exchange: Exchange, referee: Referee): Promise<void> | undefined {
    const { request, user } = exchange;
    if (user !== undefined || request.method === "ACK" || request.method === "CANCEL") return undefined;
    const fresh = this.freshAmong(this.credentialsOf(request), exchange);
    if (!fresh || this.verify(fresh.credentials, request) !== undefined || !this.mayTry(exchange, fresh.name))
      return undefined;
    const { credentials, name, nonces, serial, count } = fresh;
    nonces.use(serial, count);
    return referee(exchange, credentials, accountName(credentials).slice(0, MAX_NAME)).then((ruling) => {
      // Guesses that were sent all at once must not get more answers than those sent in turn.
      const counts = this.mayTry(exchange, name);
      if (counts && ruling !== "unknown") this.tell(exchange, name, ruling !== "wrong");
      this.rulings ??= new WeakMap();
      this.rulings.set(exchange, counts ? ruling : "wrong");
    });
  }

  /** A phone that is challenged again takes its password for wrong, so one that could not be checked gets 503. */
  challenge(exchange: Exchange, status: 401 | 407): Reply {
    if (this.rulings?.get(exchange) === "unknown") return NO_REFEREE;
    const { request, source } = exchange;
    const name = status === 401 ? "WWW-Authenticate" : "Proxy-Authenticate";
    const offer = this.offerFor(userOf(request.method === "REGISTER" ? request.toUri : request.fromUri));
    const realm = quoted(offer.realm || this.services.settings.get("realm"));
    const start = `${name}: Digest realm=${realm}, nonce="${this.nonces.issue(source.remote)}", qop="auth"`;
    const end = exchange.hasStaleNonce ? ", stale=true\r\n" : "\r\n";
    const lines = offer.algorithms.map((algorithm) => `${start}, algorithm=${algorithm}${end}`);
    return {
      status,
      reason: status === 401 ? "Unauthorized" : "Proxy Authentication Required",
      headers: lines.join(""),
    };
  }

  /** Some phones keep old credentials beside new ones. Only one password is tried for each request. */
  private freshAmong(offered: readonly Credentials[], { request, source }: Exchange) {
    for (const credentials of offered) {
      const count = nonceCount(credentials);
      const nonce = credentials.get("nonce") ?? "";
      const nonces = this.noncesElsewhere?.(nonce) ?? this.nonces;
      const serial = nonces.check(nonce, count, source.remote, this.config.nonceLifetime);
      if (serial !== undefined && signsTarget(credentials, request))
        return { credentials, nonces, serial, count, name: accountName(credentials).slice(0, MAX_NAME).toLowerCase() };
    }
    return undefined;
  }

  private mayTry(exchange: Exchange, name: string): boolean {
    return this.observers.every((observer) => observer.mayTry(exchange, name));
  }

  private tell(exchange: Exchange, name: string, isProved: boolean): void {
    for (const observer of this.observers) observer[isProved ? "proved" : "failed"](exchange, name);
  }

  private credentialsOf(request: Message): Credentials[] {
    const realms = this.services.accounts.realms();
    const offered: Credentials[] = [];
    for (const row of request.rows(Header.Authorization).concat(request.rows(Header.ProxyAuthorization))) {
      const credentials = parseDigest(request.value(row));
      if (credentials && realms.includes(credentials.get("realm") ?? "")) offered.push(credentials);
    }
    return offered;
  }

  private verify(credentials: Credentials, request: Message): string | undefined {
    const { accounts } = this.services;
    const username = credentials.get("username") ?? "";
    const algorithm = digestAlgorithm(credentials);
    if (!algorithm) return undefined;
    const account = accounts.find(accountName(credentials));
    const ha1 = account && accounts.ha1(account, username, algorithm);
    // The hashing is done for an unknown name too, so that it takes as long.
    const expected = digestResponse(algorithm, ha1 ?? NO_SUCH_HA1, credentials, request.method, request.body);
    const matches = equalInConstantTime(expected, credentials.get("response")?.toLowerCase() ?? "");
    return matches && ha1 !== undefined ? account?.name : undefined;
  }

  /** An unknown name is always offered the same as some account is, so the offer does not show that it is unknown. */
  private offerFor(name: string): Offer {
    const { accounts } = this.services;
    const choices = accounts.offers();
    const standIn = choices[this.nameHash(name.toLowerCase()) % choices.length];
    return accounts.find(name) ?? standIn ?? { algorithms: ["MD5"], realm: "" };
  }
}
