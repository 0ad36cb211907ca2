/** Who may send a text, and to which number. It holds for a trunk and for a modem, under any script. */
import type { Refusal } from "../proxy/gate.ts";
import type { Account } from "../services/accounts/account.ts";
import { OFFICE } from "../services/routing/places.ts";
import type { Classified } from "./numbers/classify.ts";
import { forbidden, UNPROVED } from "./refusal.ts";
import type { Rights } from "./rights.ts";

/** A short code can cost what its owner likes, and is no local number without its area code. */
const SHORT_CODE = /^\d{1,6}$/;

export function refuseTexting({ name, locked, groups }: Account): Refusal | undefined {
  return locked || !groups.has("sms") ? forbidden(`${name} may not send text messages`) : undefined;
}

function classifyForText(rights: Rights, userPart: string): Classified | undefined {
  const number = rights.classify(userPart);
  if (!number || !/^\+?\d{1,20}$/.test(number.dialled)) return undefined;
  if (!SHORT_CODE.test(number.dialled) || number.class === "emergency") return number;
  return { dialled: number.dialled, class: number.class === "premium" ? "premium" : "unknown", reason: "a short code" };
}

/** The number that a text for this would go to. A sender's name stays as it is. */
export function canonicalNumber(rights: Rights, text: string): string {
  const number = classifyForText(rights, text);
  return number?.e164 ?? number?.dialled ?? text;
}

/** The number to send to, or why not. */
export function authoriseText(rights: Rights, user: string | undefined, userPart: string): string | Refusal {
  const [account, number] = [rights.account(user), classifyForText(rights, userPart)];
  if (!account) return UNPROVED;
  if (!number) return { status: 404, reason: "Not Found", cause: "that is not a telephone number" };
  const refusal = (user === OFFICE ? undefined : refuseTexting(account)) ?? rights.refusal(user, number);
  return refusal ?? number.e164 ?? number.dialled;
}
