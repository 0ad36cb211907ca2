import { Allowance } from "../../base/allowance.ts";
import type { Log } from "../../base/log.ts";
import type { Timers } from "../../base/timers.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import type { Alerts } from "../../services/alerts/alerts.ts";
import type { AuthObserver } from "../../services/auth/authenticator.ts";
import type { Location } from "../../services/registrar/location.ts";
import { parseSubnet } from "../../sip/ip.ts";
import type { Message } from "../../sip/message.ts";
import { Field, Header } from "../../sip/table.ts";
import { parseUri, userOf } from "../../sip/uri.ts";
import type { Flow, Network } from "../../transport/network.ts";
import type { Recognition } from "../recognition.ts";
import type { Rights } from "../rights.ts";
import type { GuardRules } from "../rules.ts";
import { matcher, senderOf } from "./addresses.ts";
import { Bans } from "./bans.ts";
import type { ScreeningConfig } from "./config.ts";
import { Guesses } from "./guesses.ts";
import { Proved } from "./proved.ts";

interface Needs extends Pick<GuardRules, "bans" | "allowed"> {
  readonly location: Location;
  readonly network: Network;
  readonly recognition: Recognition;
  readonly rights: Rights;
  readonly alerts: Alerts;
  readonly timers: Timers;
  readonly log: Log;
}

/** How scanning tools name themselves when left as they come. */
const SCANNERS =
  /friendly-(scanner|request)|sipvicious|sipcli|sip-?scan|sundayddr|\biwar\b|vaxsip|pplsip|sippts|sivus/i;
const FLOOD_MS = 5000;
/** A challenge and its answer, each sent twice. */
const COST_OF_PROOF = 4;

/** Keeps out the senders that are banned, before any work is done for them. */
export class Screen implements AuthObserver {
  readonly bans: Bans;
  readonly guesses: Guesses;
  /** How many messages it has kept out. */
  dropped = 0;
  private readonly proofs: Proved;
  private readonly requests: Allowance;
  private readonly isListed: (ip: Flow["remote"]) => boolean;
  private readonly isAllowed: (ip: Flow["remote"]) => boolean;

  constructor(
    private readonly needs: Needs,
    private readonly config: Readonly<ScreeningConfig>,
  ) {
    const { now, wall } = needs.timers.clock;
    const isEmergency = ({ request }: Exchange): boolean => this.isEmergency(request);
    this.proofs = new Proved(needs.location, needs.network);
    this.bans = new Bans(needs.timers.clock, needs.log);
    this.guesses = new Guesses({ proved: this.proofs, bans: this.bans, alerts: needs.alerts, now, isEmergency });
    this.requests = new Allowance(config.floodLimit, FLOOD_MS, now);
    this.isListed = matcher(needs.bans, wall);
    this.isAllowed = matcher(needs.allowed, wall);
  }

  screensOut(message: Message, source: Flow): boolean {
    const isListed = this.isListed(source.remote);
    if (!isListed && !this.config.automatic) return false;
    if (this.isAllowed(source.remote) || this.needs.recognition.from(message, source)) return false;
    const isOut = isListed ? !this.isLifeline(message, source) : this.isUnwelcome(message, source);
    if (isOut) this.dropped++;
    return isOut;
  }

  mayTry(exchange: Exchange, name: string): boolean {
    return !this.watches(exchange) || this.guesses.mayTry(exchange, name);
  }

  proved(exchange: Exchange, name: string): void {
    this.guesses.succeeded(exchange, name);
    this.proofs.add(exchange.source, name);
    this.requests.giveBack(senderOf(exchange.source.remote), COST_OF_PROOF);
  }

  failed(exchange: Exchange, name: string): void {
    if (this.watches(exchange)) this.guesses.failed(exchange, name);
  }

  /** Whether the allow list covers a sender, so that what it has earned has no effect. */
  allows(address: string): boolean {
    const ip = parseSubnet(address)?.ip;
    return ip !== undefined && this.isAllowed(ip);
  }

  /** Whether the owner's ban keeps this request out. */
  isBarred(message: Message, source: Flow): boolean {
    return this.isListed(source.remote) && !this.isAllowed(source.remote) && !this.isLifeline(message, source);
  }

  /** Lifts all that a sender has earned. Says whether there was anything. */
  forgive(address: string): boolean {
    this.guesses.forget(address);
    this.requests.giveBack(address, Number.POSITIVE_INFINITY);
    const wasPaused = this.guesses.forgive((pause) => pause.address === address);
    return this.bans.remove(address) || wasPaused;
  }

  private watches({ source }: Exchange): boolean {
    return this.config.automatic && !this.isAllowed(source.remote);
  }

  private isUnwelcome(message: Message, source: Flow): boolean {
    const { proofs, bans } = this;
    if (proofs.atPort(source)) return false;
    const address = senderOf(source.remote);
    const isBanned = bans.has(address);
    if (isBanned && !this.mayBePhone(message, source)) return true;
    if (message.status) return false;
    const isScan = SCANNERS.test(message.header(Header.UserAgent) ?? "") || /^"?sipvicious/i.test(message.from);
    this.requests.most = this.config.floodLimit;
    if (!isScan && this.requests.take(address)) return false;
    bans.add(address, isScan ? "scanning" : "flooding", proofs.atAddress(source));
    return isScan || !this.isLifeline(message, source);
  }

  /** From a new port, a phone is known only by the name that it gives, or by the call that it is in. */
  private mayBePhone(message: Message, source: Flow): boolean {
    if (!this.proofs.atAddress(source) || message.field(Field.Error)) return false;
    if (message.status || message.toTag || this.isEmergency(message)) return true;
    return this.proofs.atAddress(source, userOf(message.fromUri).toLowerCase());
  }

  /** What an emergency call from a known phone needs: its INVITE, and what follows that. */
  private isLifeline(message: Message, source: Flow): boolean {
    const isKnown = this.proofs.atPort(source);
    if (!(isKnown || this.proofs.atAddress(source)) || message.field(Field.Error)) return false;
    return this.isEmergency(message) || (isKnown && (message.status > 0 || message.toTag !== ""));
  }

  private isEmergency({ method, status, target }: Message): boolean {
    const isOfCall = !status && (method === "INVITE" || method === "CANCEL" || method === "ACK");
    return isOfCall && this.needs.rights.reachesHelp(parseUri(target)?.user ?? "");
  }
}
