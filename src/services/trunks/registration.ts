import { Alarm } from "../../base/timers.ts";
import type { OwnRequest } from "../../proxy/originate.ts";
import { localAddress } from "../../proxy/routes.ts";
import type { Message } from "../../sip/message.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import { Header } from "../../sip/table.ts";
import { escapedUser, fromWire, param } from "../../sip/text.ts";
import { sameUri } from "../../sip/uri.ts";
import type { Flow } from "../../transport/network.ts";
import { type Asker, ask, type Heard } from "./asking.ts";
import { answerChallenge } from "./credentials.ts";
import { accountOf, type Trunk } from "./trunk.ts";

const FIRST_RETRY_MS = 5000;
const LONGEST_RETRY_MS = 120_000;
/** After a refusal, since a carrier may lock an account that keeps trying. */
const REFUSED_RETRY_MS = 300_000;
const LONGEST_SECONDS = 86_400;

export const describeStatus = ({ status, target }: Message): string =>
  `it answered ${status} ${fromWire(target.slice(0, 64))}`;

/** RFC 3261 §10.2.4. Behind a NAT the registrar may have rewritten the Contact, and then the shortest counts. */
function grantedSeconds(response: Message, contact: string, asked: number): number {
  const all = response.list(Header.Contact).flatMap((value) => parseNameAddr(value) ?? []);
  const own = all.filter(({ uri }) => sameUri(uri, contact));
  const given = (own.length > 0 ? own : all)
    .map(({ params }) => Number(param(params, "expires")))
    .filter((each) => each > 0);
  return Math.min(LONGEST_SECONDS, given.length > 0 ? Math.min(...given) : Number(response.header("expires")) || asked);
}

/** Keeps the box registered with one trunk (RFC 3261 §10.2). */
export class Registration {
  /** By the clock that never steps. */
  private validUntil = 0;
  private readonly alarm = new Alarm(() => this.send());
  private readonly callId: string;
  private cseq = 0;
  private expires: number;
  private retryMs = FIRST_RETRY_MS;
  private state: "waiting" | "asking" | "refused" | "stopped" = "waiting";
  /** Where it is registered, and as what. */
  private bound: { readonly flow: Flow; readonly contact: string } | undefined;

  /** `report` hears how each try went; the problem is empty when it is registered. */
  constructor(
    private readonly asker: Asker,
    private readonly trunk: Trunk,
    private readonly report: (heard: Heard) => void,
  ) {
    this.callId = asker.signatures.unique();
    this.expires = trunk.expires;
    this.renew();
  }

  get secondsLeft(): number {
    return Math.max(0, Math.ceil((this.validUntil - this.asker.transactions.timers.clock.now()) / 1000));
  }

  /** Whether the carrier's way back to the box may no longer be the one that a request now takes. */
  isOutdated(flow: Flow): boolean {
    return (
      this.bound !== undefined &&
      this.bound.flow.listener === flow.listener &&
      this.bound.contact !== this.contactOn(flow)
    );
  }

  /** Registers at once. Refused credentials wait their time, unless the owner `insists`. */
  renew(insists = false): void {
    if (this.state === "waiting" || (insists && this.state === "refused"))
      this.asker.transactions.timers.arm(this.alarm, 0);
  }

  /** With `withdraws`, also tells the carrier. */
  stop(withdraws: boolean): void {
    const { asker, trunk, bound } = this;
    this.state = "stopped";
    asker.transactions.timers.cancel(this.alarm);
    if (withdraws && bound)
      ask(
        asker,
        trunk,
        () => this.request(`<${bound.contact}>`, 0),
        () => {},
        bound.flow,
      );
  }

  private contactOn(flow: Flow): string {
    return `sip:${escapedUser(this.trunk.contactUser || accountOf(this.trunk))}@${localAddress(this.asker, flow)}`;
  }

  private request(contacts: string, expires: number): OwnRequest {
    const { trunk, callId } = this;
    const { signatures } = this.asker;
    const aor = `<sip:${escapedUser(accountOf(trunk))}@${trunk.fromDomain || trunk.host}>`;
    return {
      method: "REGISTER",
      uri: trunk.fromDomain ? `sip:${trunk.fromDomain}` : trunk.uri,
      from: `${aor};tag=${signatures.unique()}`,
      to: aor,
      callId,
      cseq: ++this.cseq,
      headers: `Contact: ${contacts}\r\nExpires: ${expires}\r\n`,
      proof: {
        answer: (challenge, sent) => answerChallenge(trunk, challenge, sent, signatures.unique()),
        nextCseq: () => ++this.cseq,
      },
    };
  }

  private send(): void {
    const old = this.bound?.contact;
    let contact = "";
    const requestFor = (flow: Flow): OwnRequest => {
      contact = this.contactOn(flow);
      // Calls must not go on to an address that the box has lost.
      return this.request(old && old !== contact ? `<${contact}>, <${old}>;expires=0` : `<${contact}>`, this.expires);
    };
    this.state = "asking";
    ask(
      this.asker,
      this.trunk,
      requestFor,
      (heard) => this.state === "stopped" || this.heard(heard, contact),
      this.bound?.flow,
    );
  }

  private heard({ response, flow, problem }: Heard, contact: string): void {
    const { timers } = this.asker.transactions;
    const least = response?.status === 423 ? Number(response.header("min-expires")) : 0;
    this.state = "waiting";
    if (least > this.expires && least <= LONGEST_SECONDS) {
      this.expires = least;
      this.send();
    } else if (response && flow && response.status < 300) {
      const ms = grantedSeconds(response, contact, this.expires) * 1000;
      [this.bound, this.validUntil, this.retryMs] = [{ flow, contact }, timers.clock.now() + ms, FIRST_RETRY_MS];
      timers.arm(this.alarm, Math.max(ms / 2, ms - 60_000));
      this.report({ response, flow, problem: "" });
    } else {
      if (response && [401, 403, 404, 407].includes(response.status)) [this.state, this.validUntil] = ["refused", 0];
      const asked = Number.parseInt(response?.header("retry-after") ?? "", 10) * 1000 || 0;
      timers.arm(
        this.alarm,
        Math.max(Math.min(asked, 3600_000), this.state === "refused" ? REFUSED_RETRY_MS : this.retryMs),
      );
      this.retryMs = Math.min(LONGEST_RETRY_MS, this.retryMs * 2);
      // Some registrars take only one Contact, so the next try leaves the old one out.
      if (response) this.bound = undefined;
      this.report({ response, flow, problem: problem || (response ? describeStatus(response) : "") });
    }
  }
}
