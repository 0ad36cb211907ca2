import type { Log } from "../../base/log.ts";
import { Alarm } from "../../base/timers.ts";
import type { TrunkOutcome } from "../../proxy/carriers.ts";
import type { OwnRequest } from "../../proxy/originate.ts";
import type { Message } from "../../sip/message.ts";
import { Field } from "../../sip/table.ts";
import { detached, escapedUser, fromWire } from "../../sip/text.ts";
import { viaAddress } from "../../sip/via.ts";
import { type Flow, isReliable } from "../../transport/network.ts";
import type { Alerts } from "../alerts/alerts.ts";
import type { Topology } from "../nat/topology.ts";
import { type Asker, ask, type Heard } from "./asking.ts";
import { describeStatus, Registration } from "./registration.ts";
import { accountOf, type Trunk } from "./trunk.ts";

export interface LinkNeeds extends Asker {
  readonly topology: Topology;
  readonly alerts: Alerts;
  readonly log: Log;
}

export interface LinkStatus {
  readonly state: "unknown" | "up" | "down";
  /** Seconds that its registration still holds; null where it has none to make. */
  readonly registered: number | null;
  /** In plain words. */
  readonly summary: string;
  readonly lastError: string;
  readonly lastErrorAt: string | null;
}

/** After a power cut the gateway is starting too. */
const FIRST_CHECK_SECONDS = 10;

/** The box's standing with one trunk: whether it responds, and whether the box is registered there. */
export class Link {
  private readonly alarm = new Alarm(() => this.check());
  private readonly registration: Registration | undefined;
  /** Undefined before anything is known, and empty while all is well. */
  private silence: string | undefined;
  private refusal = "";
  private lastError: { readonly text: string; readonly at: number } | undefined;
  /** Some gateways take calls and never answer an OPTIONS. */
  private answers = { options: false, calls: false };
  /** How the trunk sees the box's address and port. */
  private seenAs: string | undefined;
  private isStopped = false;

  constructor(
    private readonly needs: LinkNeeds,
    readonly trunk: Trunk,
  ) {
    this.registration = trunk.register ? new Registration(needs, trunk, (heard) => this.registered(heard)) : undefined;
    if (trunk.check > 0) needs.transactions.timers.arm(this.alarm, Math.min(FIRST_CHECK_SECONDS, trunk.check) * 1000);
  }

  get problem(): string {
    return this.silence || (this.registration?.secondsLeft ? "" : this.refusal);
  }

  status(): LinkStatus {
    const { problem, lastError } = this;
    const registered = this.registration?.secondsLeft ?? null;
    const state = problem ? "down" : this.silence === undefined || registered === 0 ? "unknown" : "up";
    const summaries = {
      down: `Down: ${problem}`,
      unknown: "Not known yet",
      up: registered ? "Up and registered" : "Up",
    };
    const lastErrorAt = lastError ? new Date(lastError.at).toISOString() : null;
    return { state, registered, summary: summaries[state], lastError: lastError?.text ?? "", lastErrorAt };
  }

  stop(withdraws: boolean): void {
    this.isStopped = true;
    this.needs.transactions.timers.cancel(this.alarm);
    this.registration?.stop(withdraws);
  }

  renew(insists = false): void {
    this.registration?.renew(insists);
  }

  /** Sends an OPTIONS now. Any response but 503 shows that the trunk is there. */
  check(done?: () => void): void {
    const { needs, trunk } = this;
    const { timers, network } = needs.transactions;
    let wasCut = false;
    const requestFor = (flow: Flow): OwnRequest => {
      wasCut = this.seenAs !== undefined && isReliable(flow) && !network.isConnected(flow);
      const self = `${escapedUser(accountOf(trunk) || "ringfence")}@${trunk.fromDomain || (trunk.username ? trunk.host : needs.advertised(flow).host)}`;
      const [callId, tag] = [needs.signatures.unique(), needs.signatures.unique()];
      return {
        method: "OPTIONS",
        uri: trunk.uri,
        from: `<sip:${self}>;tag=${tag}`,
        to: `<sip:${trunk.host}>`,
        callId,
        cseq: 1,
        headers: "",
      };
    };
    timers.cancel(this.alarm);
    ask(needs, trunk, requestFor, ({ response, flow, problem }) => {
      if (!this.isStopped) {
        if (response && flow) this.responded(response, flow, wasCut);
        else if (this.answers.options || !this.answers.calls) this.change(() => this.hear(problem));
        if (trunk.check > 0) timers.arm(this.alarm, trunk.check * 1000);
      }
      done?.();
    });
  }

  called({ status, reason, problem = "" }: TrunkOutcome): void {
    if (status > 0) this.answers.calls = true;
    if (status >= 500 && status < 600)
      this.note(`A call failed: it answered ${status} ${fromWire(detached(reason.slice(0, 64)))}`);
    // Without checks nothing would bring it back up, so it keeps its place.
    if (problem && this.trunk.check === 0) this.note(`A call failed: ${problem}`);
    else this.change(() => this.hear(problem));
  }

  private responded(response: Message, flow: Flow, wasCut: boolean): void {
    const isBack = Boolean(this.silence);
    const hasMoved = this.noteAddress(response, flow);
    this.answers.options = true;
    this.change(() => this.hear(response.status === 503 ? describeStatus(response) : ""));
    if (isBack || wasCut || hasMoved) this.renew();
  }

  private registered({ response, flow, problem }: Heard): void {
    this.change(() => {
      this.refusal = problem && `cannot register, since ${problem}`;
      if (response) this.hear("");
      if (problem) this.note(`Cannot register: ${problem}`);
    });
    if (response && flow && !problem && this.noteAddress(response, flow)) this.renew();
  }

  /** Says whether the box's address has changed, as the trunk sees it or as it was registered. */
  private noteAddress(response: Message, flow: Flow): boolean {
    const address = response.field(Field.ViaReceived) ? viaAddress(response) : undefined;
    if (address) this.needs.topology.learn(address, flow);
    const before = this.seenAs;
    this.seenAs = `${viaAddress(response)?.text} ${Number(response.span(Field.ViaRport).split("=")[1])}`;
    return (
      (before !== undefined && before !== this.seenAs && !isReliable(flow)) ||
      this.registration?.isOutdated(flow) === true
    );
  }

  private hear(problem: string): void {
    this.silence = problem;
    if (problem) this.note(problem.charAt(0).toUpperCase() + problem.slice(1));
  }

  private note(text: string): void {
    this.lastError = { text, at: this.needs.transactions.timers.clock.wall() };
  }

  private change(apply: () => void): void {
    const { name } = this.trunk;
    const before = this.problem;
    apply();
    if (this.problem && !before)
      this.needs.alerts.raise({
        key: `trunk ${name}`,
        severity: "warning",
        text: `The trunk ${name} is down: ${this.problem}`,
      });
    if (before && !this.problem) this.needs.log.info(`The trunk ${name} is up again`);
  }
}
