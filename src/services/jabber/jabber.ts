/** The gateway to Jabber: it keeps the connection up, and carries messages (RFC 7572) and presence both ways. */
import { Allowance } from "../../base/allowance.ts";
import { messageOf } from "../../base/failure.ts";
import type { Log } from "../../base/log.ts";
import { Alarm } from "../../base/timers.ts";
import type { Refusal } from "../../proxy/gate.ts";
import type { Alerts } from "../alerts/alerts.ts";
import { lettersOf, usersBehind } from "../messaging/letters.ts";
import type { Silo } from "../messaging/silo.ts";
import type { Outlets } from "../outlets.ts";
import type { Status } from "../presence/pidf.ts";
import { endpointOf } from "../settings/kinds.ts";
import { allowedContact, bareJid, contactOf, jidOf, nameIn, ownJid } from "./addresses.ts";
import { Contacts } from "./contacts.ts";
import type { Link, Stanza } from "./link.ts";
import { type WatcherNeeds, Watchers } from "./watchers.ts";

interface Needs extends WatcherNeeds {
  readonly outlets: Outlets;
  readonly silo: Silo;
  readonly alerts: Alerts;
  readonly log: Log;
}

const COMPONENT_PORT = 5347;
const RETRY_MS = { first: 1000, longest: 30_000 };
const MAX_BODY = 8000;
/** From one user or one contact. */
const MESSAGES_A_MINUTE = 120;

const UNPLUGGED: Refusal = {
  status: 503,
  reason: "Jabber Is Not Connected",
  headers: "Retry-After: 30\r\n",
  cause: "the Jabber server is not connected",
};
const TOO_MANY: Refusal = {
  status: 403,
  reason: "Too Many Messages",
  cause: `it is more than ${MESSAGES_A_MINUTE} in a minute`,
};

export class Jabber {
  /** Why it is not connected. */
  problem = "it has not answered yet";
  readonly watchers: Watchers;
  private link: Link | undefined;
  private isStopped = false;
  private delay = RETRY_MS.first;
  private readonly retry = new Alarm(() => this.connect());
  private readonly contacts: Contacts;
  private readonly messages: Allowance;

  private constructor(private readonly needs: Needs) {
    const { now } = needs.timers.clock;
    this.watchers = new Watchers(needs, (stanza) => this.send(stanza));
    this.contacts = new Contacts(now);
    this.messages = new Allowance(MESSAGES_A_MINUTE, 60_000, now);
  }

  static async open(needs: Needs): Promise<Jabber> {
    const jabber = new Jabber(needs);
    await jabber.watchers.restore();
    needs.timers.arm(jabber.retry, 0);
    return jabber;
  }

  stop(): void {
    this.isStopped = true;
    this.needs.timers.cancel(this.retry);
    this.watchers.stop();
    this.link?.close();
  }

  /** After a change by the owner. */
  review(): void {
    if (this.link) this.watchers.review();
  }

  contactNamed(name: string): string | undefined {
    return allowedContact(this.needs.settings, name);
  }

  statusFor(watcher: string, contact: string): Status | undefined {
    const request = {
      name: "presence",
      type: "subscribe",
      from: ownJid(this.needs.settings, watcher),
      to: jidOf(contact),
    };
    return this.contacts.statusFor(watcher, contact, () => this.send(request));
  }

  stirred(user: string): void {
    this.watchers.stir(user);
  }

  /** Gives the reason if it could not be handed to the server. */
  write(user: string, contact: string, body: string): Refusal | undefined {
    if (!this.messages.take(`user ${user}`)) return TOO_MANY;
    const from = `${ownJid(this.needs.settings, user)}/phone`;
    return this.send({ name: "message", type: "chat", id: crypto.randomUUID(), from, to: jidOf(contact), body })
      ? undefined
      : UNPLUGGED;
  }

  private send(stanza: Stanza): boolean {
    return this.link?.send(stanza) ?? false;
  }

  private connect(): void {
    const { settings, outlets, log } = this.needs;
    const { host = "", port } = endpointOf(settings.get("jabber-server")) ?? {};
    const server = {
      host,
      port: port || COMPONENT_PORT,
      domain: settings.get("jabber-domain"),
      secret: settings.get("jabber-secret"),
    };
    const events = {
      received: (stanza: Stanza) => this.received(stanza),
      lost: (problem: string) => this.lost(problem),
    };
    outlets.xmpp(server, events).then(
      (link) => {
        if (this.isStopped) return link.close();
        [this.link, this.problem, this.delay] = [link, "", RETRY_MS.first];
        log.info(`Connected to the Jabber server ${host} as ${server.domain}`);
        this.watchers.review(true);
        this.needs.presence.current?.review();
      },
      (error) => this.lost(messageOf(error)),
    );
  }

  private lost(problem: string): void {
    const { timers, alerts, presence, log } = this.needs;
    if (this.isStopped) return;
    if (problem !== this.problem) log.info(`Not connected to the Jabber server, and will keep trying: ${problem}`);
    if (this.delay === RETRY_MS.longest)
      alerts.raise({ key: "jabber", severity: "warning", text: `The Jabber server cannot be used: ${problem}` });
    if (this.link) presence.current?.review();
    [this.link, this.problem] = [undefined, problem];
    this.contacts.clear();
    timers.arm(this.retry, this.delay);
    this.delay = Math.min(2 * this.delay, RETRY_MS.longest);
  }

  private received(stanza: Stanza): void {
    const { name, type, from, to } = stanza;
    if (name === "message") return void this.deliver(stanza).catch(() => this.bounce(stanza, "internal-server-error"));
    const [user, contact] = [nameIn(to), contactOf(from)];
    if (user === "" || type === "subscribed") return;
    if (type === "subscribe" || type === "probe") this.watchers.asked(user, bareJid(from), type === "probe");
    else if (type === "unsubscribe") this.watchers.remove(user, bareJid(from));
    else if (this.contacts.heard(user, contact, stanza)) this.needs.presence.current?.stir(contact);
  }

  /** It goes by way of the silo, so a phone that is offline gets it later. An error is told as a message from that contact. */
  private async deliver(stanza: Stanza): Promise<void> {
    const { silo, timers } = this.needs;
    const { type, from, to, body, error } = stanza;
    const words =
      type === "error" ? `Not delivered: the Jabber server answered ${error?.slice(0, 64) ?? "with an error"}` : body;
    const contact = this.contactNamed(bareJid(from));
    const users = [...new Set(usersBehind(this.needs, nameIn(to)))];
    const withRoom = users.filter((user) => silo.hasRoom(user));
    if (!words) return;
    if (!contact) return this.bounce(stanza, "forbidden");
    if (users.length === 0 || type === "groupchat") return this.bounce(stanza, "service-unavailable");
    if (words.length > MAX_BODY) return this.bounce(stanza, "not-acceptable");
    if (withRoom.length === 0 || !this.messages.take(contact)) return this.bounce(stanza, "resource-constraint");
    const envelope = { number: contact, written: Math.round(timers.clock.wall()), text: null };
    await silo.add(withRoom.flatMap((user) => lettersOf(words, { ...envelope, user })));
  }

  /** RFC 6120 §8.3.1: an error is never answered with another. */
  private bounce({ from, to, id, type }: Stanza, error: string): void {
    if (type !== "error") this.send({ name: "message", type: "error", from: to, to: from, id, error });
  }
}
