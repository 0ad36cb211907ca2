/** Holds every user's compiled script, and does what those ask beside routing. */
import { Allowance } from "../../base/allowance.ts";
import { Failure, messageOf } from "../../base/failure.ts";
import type { Rights } from "../../guard/rights.ts";
import type { Core } from "../../proxy/core.ts";
import { fromWire } from "../../sip/text.ts";
import { userOf } from "../../sip/uri.ts";
import type { Alerts } from "../alerts/alerts.ts";
import { formatLocal } from "../hours/week.ts";
import type { Outlets } from "../outlets.ts";
import { type Hunt, Status } from "../routing/hunt.ts";
import type { Direction, Policies } from "../routing/router.ts";
import type { Services } from "../services.ts";
import { mailboxDialled } from "../voicemail/address.ts";
import type { Run } from "./locations.ts";
import type { CallPolicy } from "./policies.ts";
import { Interpreter, type Report } from "./run.ts";
import { compileScript, type Next, type Script } from "./script.ts";

interface Needs extends Services {
  readonly core: Core;
  readonly rights: Rights;
  readonly alerts: Alerts;
  readonly outlets: Outlets;
}

export interface LogLine {
  readonly user: string;
  readonly localTime: string;
  readonly text: string;
}

const MAX_LINES = 1000;
const LINES_AN_HOUR = 100;
const MAILS_AN_HOUR = 20;

export class Cpl implements Policies {
  /** Oldest first. */
  readonly lines: LogLine[] = [];
  private readonly scripts = new Map<string, Script>();
  private readonly mayLog: Allowance;
  private readonly mayMail: Allowance;

  private constructor(private readonly needs: Needs) {
    const { now } = needs.core.timers.clock;
    this.mayLog = new Allowance(LINES_AN_HOUR, 3600_000, now);
    this.mayMail = new Allowance(MAILS_AN_HOUR, 3600_000, now);
  }

  static async open(needs: Needs): Promise<Cpl> {
    const cpl = new Cpl(needs);
    for (const policy of await needs.callPolicies.all()) cpl.load(policy);
    needs.callPolicies.onChanged = (policy) => cpl.load(policy);
    return cpl;
  }

  stop(): void {
    this.needs.callPolicies.onChanged = undefined;
  }

  run(direction: Direction, name: string, call: Pick<Run, "draft" | "around" | "way">): Hunt | undefined {
    const { core, rights, accounts } = this.needs;
    const user = accounts.find(name)?.name ?? "";
    const first = this.scripts.get(user)?.[direction];
    const isIncoming = direction === "incoming";
    if (!first || (!isIncoming && mailboxDialled(this.needs, userOf(call.draft.target.uri)) === "")) return undefined;
    return this.hunt({ ...call, core, rights, user, isIncoming }, first);
  }

  /** A script that fails must not cost the call. */
  private *hunt(run: Run, first: Next): Hunt {
    run.around.say(`The call policy of ${run.user} runs`);
    try {
      return yield* new Interpreter(run, (node) => this.report(run, node)).hunt(first);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.log(run.user, `The script was skipped. ${error.message}`);
      return Status.Undecided;
    }
  }

  private load({ user, script }: CallPolicy): void {
    const { settings, alerts } = this.needs;
    this.scripts.delete(user);
    this.lines.splice(0, this.lines.length, ...this.lines.filter((line) => line.user !== user));
    try {
      if (script) this.scripts.set(user, compileScript(script, settings.get("timezone")));
    } catch (error) {
      alerts.raise({
        key: `cpl ${user}`,
        severity: "warning",
        text: `The call policy of ${user} is not in use. ${messageOf(error)}`,
      });
    }
  }

  private localTime(): string {
    return formatLocal(this.needs.core.timers.clock.wall(), this.needs.settings.get("timezone"));
  }

  private log(user: string, text: string): void {
    if (this.mayLog.take(user) && this.lines.push({ user, localTime: this.localTime(), text }) > MAX_LINES)
      this.lines.shift();
  }

  /** Mail goes only to the user's own address, so that a script cannot send it to strangers. */
  private report({ user, draft, around }: Run, node: Parameters<Report>[0]): void {
    const { accounts, settings, outlets } = this.needs;
    const shown = (uri: string): string => fromWire(userOf(uri).slice(0, 64));
    const call = `A call from ${shown(draft.message.fromUri)} to ${shown(draft.message.target)}`;
    if (draft.exchange.rehearsal)
      around.say(`In a real call the policy would now ${node.kind === "log" ? "write to its log" : "send a mail"}`);
    else if (node.kind === "log") this.log(user, node.text ? `${call}: ${node.text}` : call);
    else if (node.to.toLowerCase() !== accounts.find(user)?.email.toLowerCase())
      this.log(user, `No mail went to ${node.to}, which is not this user's address`);
    else if (!this.mayMail.take(user)) this.log(user, `No mail went: ${MAILS_AN_HOUR} have gone in this hour`);
    else {
      const mail = {
        to: [node.to],
        subject: node.subject || `[CPL] ${call}`,
        text: `${call}, at ${this.localTime()}.\n\n${node.body}`,
      };
      outlets.mail(settings, mail).catch((error) => this.log(user, `No mail went: ${messageOf(error)}`));
    }
  }
}
