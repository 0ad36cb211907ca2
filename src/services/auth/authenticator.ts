import { createKeyedHash, equalInConstantTime, type KeyedHash, type Random } from "../../base/keyed-hash.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import { digestAlgorithm, digestResponse, parseDigest } from "../../sip/digest.ts";
import type { Message } from "../../sip/message.ts";
import type { Reply } from "../../sip/response.ts";
import { Header } from "../../sip/table.ts";
import { quoted } from "../../sip/text.ts";
import { userOf } from "../../sip/uri.ts";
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

type Credentials = ReadonlyMap<string, string>;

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
  private readonly nonces: Nonces;
  private readonly nameHash: KeyedHash;
  private readonly observers: AuthObserver[] = [];

  constructor(
    private readonly services: Pick<Services, "accounts" | "settings">,
    private readonly config: Readonly<AuthConfig>,
    random: Random,
    now: () => number,
  ) {
    this.nonces = new Nonces(random, now);
    this.nameHash = createKeyedHash(Bun.CryptoHasher.hash("sha256", `algorithms ${services.settings.secret}`));
  }

  observe(observer: AuthObserver): void {
    this.observers.push(observer);
  }

  /** Sets `exchange.user` when the request proves one. */
  authenticate(exchange: Exchange): Proof {
    if (exchange.user !== undefined) return "proved";
    const { request, source } = exchange;
    const offered = this.credentialsOf(request);
    if (offered.length === 0) return "absent";
    // Some phones keep old credentials beside new ones. Only one password is tried for each request.
    for (const credentials of offered) {
      const count = nonceCount(credentials);
      const slot = this.nonces.check(credentials.get("nonce") ?? "", count, source.remote, this.config.nonceLifetime);
      if (slot === undefined || !signsTarget(credentials, request)) continue;
      this.nonces.use(slot, count);
      const name = accountName(credentials).slice(0, MAX_NAME).toLowerCase();
      if (!this.observers.every((observer) => observer.mayTry(exchange, name))) return "wrong";
      const user = this.verify(credentials, request);
      exchange.user = user;
      for (const observer of this.observers) observer[user === undefined ? "failed" : "proved"](exchange, name);
      return user === undefined ? "wrong" : "proved";
    }
    exchange.hasStaleNonce = true;
    return "stale";
  }

  challenge(exchange: Exchange, status: 401 | 407): Reply {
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
