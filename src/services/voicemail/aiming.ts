/** Whether a call may go to a mailbox now. */
import type { Draft, Target } from "../../proxy/draft.ts";
import type { Alerts } from "../alerts/alerts.ts";
import type { Services } from "../services.ts";
import { voicemailTarget } from "./address.ts";

const LEAST_SECONDS = 5;

function whyNot({ settings, accounts, mailboxes }: Services, user: string): string | undefined {
  if (settings.get("voicemail") === "off") return "the setting voicemail is off";
  if (!accounts.find(user)) return "there is no such user";
  return mailboxes.room(user) < LEAST_SECONDS ? "it is full: see voicemail-quota and voicemail-space" : undefined;
}

/** For leaving a message. Undefined when none can be taken, which the owner is told. */
export function mailboxTarget(
  needs: Services & { alerts: Alerts },
  { exchange, source }: Draft,
  name: string,
): Target | undefined {
  const user = needs.accounts.find(name)?.name ?? name;
  const problem = whyNot(needs, user);
  if (!exchange.startsCall) return undefined;
  if (!problem) return voicemailTarget({ purpose: "leave", user }, source.listener);
  const text = `The voicemail of ${user} takes no message, as ${problem}`;
  // Once a phone has rung, what that said is the cause.
  if (!exchange.relay?.hasForked) exchange.cause = `t${text.slice(1)}`;
  if (exchange.rehearsal) exchange.rehearsal(text);
  else if (needs.accounts.find(user)) needs.alerts.raise({ key: `mailbox ${user}`, severity: "warning", text });
  return undefined;
}

/** For hearing one's own. Only a caller who has given the password gets it, and only by dialling it. */
export function ownMailboxTarget(
  { settings }: Services,
  { exchange, source, onBehalfOf, isDetour }: Draft,
): Target | undefined {
  const { user, startsCall } = exchange;
  const may =
    user !== undefined && startsCall && !isDetour && onBehalfOf === undefined && settings.get("voicemail") === "on";
  return may ? voicemailTarget({ purpose: "listen", user }, source.listener) : undefined;
}
