import type { Charge } from "../proxy/dialog.ts";
import type { Departure, Refusal } from "../proxy/gate.ts";
import type { Account } from "../services/accounts/accounts.ts";
import type { Trunk } from "../services/trunks/trunks.ts";
import { headersAndBody, replaceValue } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import { Header } from "../sip/table.ts";
import { escapedUser, quoted, toWire } from "../sip/text.ts";
import { parseUri, userOf } from "../sip/uri.ts";
import { DEFAULT_PORT } from "../sip/via.ts";
import { withoutClaims } from "./identity.ts";
import type { Classified } from "./numbers/classify.ts";
import { formatForTrunk } from "./numbers/format.ts";
import type { GuardParts } from "./parts.ts";
import { forbidden } from "./refusal.ts";

/** A new request for a trunk, tied to the user under whose rights it goes and to the number that it dials. */
export interface Dial {
  readonly account: Account;
  readonly charge: Charge;
  readonly trunk: Trunk;
  /** The number in the trunk's own format. */
  readonly sent: string;
}

function userBehind({ rights, transfers }: GuardParts, { draft }: Departure, number: Classified): string | undefined {
  const { exchange, onBehalfOf, message } = draft;
  if (onBehalfOf !== undefined || exchange.trunk !== undefined) return onBehalfOf;
  if (number.class !== "emergency") return transfers.payer(exchange);
  return exchange.user ?? rights.knownPhone(exchange.source, userOf(message.fromUri));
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
  const refusal = rights.refusal(user, number);
  if (refusal) return refusal;
  exchange.rehearsal?.(`${user} may call ${number.class} numbers`);
  const account = services.accounts.get(user ?? "");
  if (method === "MESSAGE" && (account.locked || !account.groups.has("sms"))) {
    return forbidden(`${account.name} may not send text messages`);
  }
  if (hasForeignBody(request, number)) {
    const cause = "the call carries a body that is not SDP";
    return { status: 415, reason: "Unsupported Media Type", headers: "Accept: application/sdp\r\n", cause };
  }
  return { account, charge, trunk, sent: formatForTrunk(number, trunk, services.settings.get("country") || undefined) };
}

/** The request as the trunk gets it: every place that names a party is written here, and none is the phone's. */
export function writeDial({ services }: GuardParts, { flow }: Departure, request: Message, dial: Dial): string {
  const { account, trunk, sent } = dial;
  const port = trunk.port || flow.port !== DEFAULT_PORT ? `:${flow.port}` : "";
  const transport = flow.listener.transport === "udp" ? "" : `;transport=${flow.listener.transport}`;
  const called = `sip:${escapedUser(sent)}@${trunk.host}`;
  const display = account.displayName ? `${quoted(toWire(account.displayName))} ` : "";
  const caller = `sip:${escapedUser(account.callerId || account.name)}@${services.settings.get("domain") || flow.local.host}`;
  const tag = request.fromTag ? `;tag=${request.fromTag}` : "";

  let edits = withoutClaims(request);
  edits = replaceValue(edits, request, request.find(Header.From), `${display}<${caller}>${tag}`);
  edits = replaceValue(edits, request, request.find(Header.To), `<${called}>`);
  return `${request.method} ${called}${port}${transport} SIP/2.0\r\n${headersAndBody(request, edits)}`;
}
