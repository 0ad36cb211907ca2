/** Runs a script for one call. It is a hunt: each `proxy` is a step, and goes on with how that step has ended. */
import type { Diversion } from "../../proxy/draft.ts";
import type { Reply } from "../../sip/response.ts";
import { escapedUser } from "../../sip/text.ts";
import { formatUri, parseUri, sameUri } from "../../sip/uri.ts";
import { type Hunt, Status, type Step } from "../routing/hunt.ts";
import { VOICEMAIL } from "../routing/places.ts";
import { byPriority, type Location, type Run, ringLocations } from "./locations.ts";
import type { Next, Node, Ringing } from "./script.ts";
import type { Facts } from "./switches.ts";

/** §7: what a script does beside routing. */
export type Report = (node: Node & { kind: "mail" | "log" }) => void;

type Output = "busy" | "noanswer" | "redirection" | "failure";

/** §6.1.1. A call that is declined is a failure. */
const BUSY = [486, 600];
const MAX_LOCATIONS = 32;
const MAX_REDIRECTS = 3;
const PLAIN: Ringing = { ordering: "parallel", timeout: undefined, recurses: true };
const REASONS: Readonly<Record<Output, Diversion["reason"]>> = {
  busy: "user-busy",
  noanswer: "no-answer",
  redirection: "deflection",
  failure: "unavailable",
};

const isSame = (one: string, other: string): boolean => one === other || sameUri(one, other);

export class Interpreter {
  private locations: Location[];
  private isModified = false;
  /** Of the latest proxy. */
  private status: number | undefined;
  private reason: Diversion["reason"] = "unconditional";
  private readonly facts: Facts;

  constructor(
    private readonly run: Run,
    private readonly report: Report,
  ) {
    const { draft, core, user, isIncoming } = run;
    const dialled = draft.target.uri;
    const uri = parseUri(dialled);
    const destination = isIncoming && uri?.host ? formatUri({ ...uri, user: escapedUser(user) }) : dialled;
    this.facts = { request: draft.message, destination, wall: core.timers.clock.wall() };
    this.locations = isIncoming ? [] : [{ url: uri?.user ? `tel:${uri.user}` : dialled, priority: 1 }];
  }

  *hunt(first: Next): Hunt {
    for (let node = first; node; ) {
      if (node.kind === "reject") return yield* this.answer(node.reply, "rejects the call");
      if (node.kind === "redirect") return yield* this.redirect(node.isPermanent);
      if (node.kind === "proxy") {
        const output = yield* this.proxy(node);
        node = node.outputs.get(node.outputs.has(output) ? output : "default");
      } else {
        node = this.step(node);
      }
    }
    // §10.
    if (this.status === undefined && this.isModified) {
      if (this.locations.length === 0)
        return yield* this.answer({ status: 404, reason: "Not Found" }, "leaves nowhere to ring");
      yield* this.proxy(PLAIN);
    }
    return this.status ?? Status.Undecided;
  }

  private step(node: Exclude<Node, { kind: "reject" | "redirect" | "proxy" }>): Next {
    switch (node.kind) {
      case "switch":
        return node.outputs.find(([test]) => test(this.facts))?.[1];
      case "location":
        this.add([{ url: node.url, priority: node.priority }], node.clears);
        return node.next;
      case "lookup": {
        const phones = this.run.around.phonesOf(this.run.user);
        this.add(
          phones.map((phone) => ({ url: phone.uri, priority: phone.q ?? 1, phone })),
          node.clears,
        );
        return node.outputs.get(phones.length > 0 ? "success" : "notfound");
      }
      case "remove-location":
        this.add(
          this.locations.filter(({ url }) => node.url !== undefined && !isSame(url, node.url)),
          true,
        );
        return node.next;
      default:
        this.report(node);
        return node.next;
    }
  }

  private add(more: readonly Location[], clears: boolean): void {
    const kept = clears ? [] : this.locations.filter(({ url }) => !more.some((other) => isSame(url, other.url)));
    this.locations = [...kept, ...more].slice(0, MAX_LOCATIONS);
    this.isModified = true;
  }

  /** §6.1. What has been tried leaves the set. */
  private *proxy(node: Ringing): Generator<Step, Output, number> {
    const all = byPriority(this.locations);
    const chosen = all.splice(0, node.ordering === "first-only" ? 1 : all.length);
    let tried = yield* ringLocations(this.run, chosen, node, this.reason);
    for (let left = MAX_REDIRECTS; node.recurses && tried.contacts.length > 0 && left > 0; left--)
      tried = yield* ringLocations(this.run, tried.contacts.slice(0, MAX_LOCATIONS), node, "deflection");
    const { status, contacts } = tried;
    const isRedirected = !node.recurses && contacts.length > 0;
    const output = isRedirected
      ? "redirection"
      : BUSY.includes(status)
        ? "busy"
        : status === Status.NoAnswer
          ? "noanswer"
          : "failure";
    [this.locations, this.status, this.reason] = [all, status, REASONS[output]];
    if (isRedirected) this.add(contacts, false);
    return output;
  }

  /** As with a phone's own redirect: where there is a trunk, the caller must not be made to dial, so the box does. */
  private *redirect(isPermanent: boolean): Hunt {
    const locations = byPriority(this.locations);
    const isFollowed =
      this.run.around.services.trunks.list().length > 0 || locations.some(({ url }) => url.startsWith(VOICEMAIL));
    if (locations.length === 0) return yield* this.answer({ status: 404, reason: "Not Found" }, "redirects to nowhere");
    if (isFollowed) {
      this.reason = "deflection";
      yield* this.proxy(PLAIN);
      return this.status ?? Status.Unavailable;
    }
    const headers = locations
      .map(({ url, priority }) => `Contact: <${url}>;q=${Number(priority.toFixed(3))}\r\n`)
      .join("");
    const moved = isPermanent
      ? { status: 301, reason: "Moved Permanently" }
      : { status: 302, reason: "Moved Temporarily" };
    return yield* this.answer({ ...moved, headers }, "redirects the call");
  }

  private *answer(given: Reply, what: string): Hunt {
    const { around, user, draft } = this.run;
    const cause = `the call policy of ${user} ${what}`;
    around.say(`T${cause.slice(1)}`);
    const reply = given.status < 400 ? given : { ...given, cause };
    return yield { targets: [{ uri: draft.message.target, reply }], declineEnds: "step" };
  }
}
