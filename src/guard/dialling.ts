import type { Charge } from "../proxy/dialog.ts";
import type { Departure, Refusal } from "../proxy/gate.ts";
import type { Account } from "../services/accounts/accounts.ts";
import { OFFICE } from "../services/routing/places.ts";
import type { Trunk } from "../services/trunks/trunks.ts";
import type { Message } from "../sip/message.ts";
import { Header } from "../sip/table.ts";
import { parseUri, userOf } from "../sip/uri.ts";
import type { Classified } from "./numbers/classify.ts";
import { formatForTrunk } from "./numbers/format.ts";
import type { GuardParts } from "./parts.ts";
import { forbidden, UNPROVED } from "./refusal.ts";
import { refuseTexting } from "./texting.ts";

/** A new request for a trunk, tied to the user under whose rights it goes and to the number that it dials. */
export interface Dial {
  readonly account: Account;
  readonly charge: Charge;
  readonly trunk: Trunk;
  /** The number in the trunk's own format. */
  readonly sent: string;
}

function userBehind({ rights, transfers }: GuardParts, { draft }: Departure, number: Classified): string | undefined {
  const { exchange, onBehalfOf, message, target } = draft;
  if (onBehalfOf === OFFICE && target.ownersNumber !== number.dialled) return undefined;
  if (onBehalfOf !== undefined || exchange.trunk !== undefined) return onBehalfOf;
  if (number.class !== "emergency") return transfers.payer(exchange);
  return exchange.user ?? rights.knownPhone(exchange.source, userOf(message.fromUri));
}

/** Only a person may call for help, and the owner's own numbers are no way round a lock. */
function refuseSendingOn({ services }: GuardParts, { draft }: Departure, number: Classified): Refusal | undefined {
  const { onBehalfOf, exchange, target } = draft;
  if (onBehalfOf !== OFFICE && !target.diversions) return undefined;
  if (number.class === "emergency") return forbidden("a call is not forwarded or redirected to an emergency number");
  const names = onBehalfOf === OFFICE ? [exchange.user, ...(target.diversions ?? []).map(({ from }) => from)] : [];
  const locked = names.find((name) => services.accounts.find(name ?? "")?.locked);
  return locked === undefined ? undefined : forbidden(`${locked} is locked for outside calls`);
}

/** An ISUP part, for one, names a called party of its own. An emergency call may carry its location. */
function hasForeignBody(request: Message, number: Classified): boolean {
  if (request.method !== "INVITE" || request.body === "") return false;
  const type = request.header(Header.ContentType) ?? "";
  if (request.rows(Header.ContentType).length > 1) return true;
  return number.class === "emergency"
    ? /application\/(isup|qsig)/i.test(request.text)
    : !/^application\/sdp\b/i.test(type);
}

/** Judges a request that is outside any dialog. `request` is the departure's text, parsed. */
export function authoriseDial(parts: GuardParts, departure: Departure, request: Message, trunk: Trunk): Dial | Refusal {
  const { rights, services } = parts;
  const { target, exchange, onBehalfOf } = departure.draft;
  const { method } = request;
  if (method !== "INVITE" && method !== "MESSAGE") return forbidden(`${method} is not sent to a trunk outside a call`);
  if (target.isBinding) return forbidden("a phone's registered address leads to a trunk");
  if (exchange.trunk !== undefined && onBehalfOf === undefined)
    return forbidden("a call from a trunk may not go out again");
  const number = rights.classify(parseUri(request.target)?.user ?? "");
  if (!number) return { status: 404, reason: "Not Found", cause: "what was dialled is not a telephone number" };

  const user = userBehind(parts, departure, number);
  exchange.rehearsal?.(`${number.dialled} is ${number.reason}, in the class ${number.class}`);
  const charge = rights.charge(user, number, trunk.name);
  exchange.charge = charge;
  const refusal = rights.refusal(user, number) ?? refuseSendingOn(parts, departure, number);
  const account = rights.account(user);
  if (refusal || !account) return refusal ?? UNPROVED;
  exchange.rehearsal?.(
    user === OFFICE
      ? "Your own routing names it, so it needs no user's rights"
      : `${user} may call ${number.class} numbers`,
  );
  const noTexts = method === "MESSAGE" ? refuseTexting(account) : undefined;
  if (noTexts) return noTexts;
  if (hasForeignBody(request, number)) {
    const cause = "the call carries a body that is not SDP";
    return { status: 415, reason: "Unsupported Media Type", headers: "Accept: application/sdp\r\n", cause };
  }
  return { account, charge, trunk, sent: formatForTrunk(number, trunk, services.settings.get("country") || undefined) };
}
