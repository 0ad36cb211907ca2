/** A new request as a trunk gets it: every place that names a party is written here, and none is the phone's. */
import { diversionLines, timesDiverted } from "../proxy/diversions.ts";
import type { Departure } from "../proxy/gate.ts";
import { OFFICE } from "../services/routing/places.ts";
import { accountOf } from "../services/trunks/trunk.ts";
import { appendHeaders, headersAndBody, replaceValue } from "../sip/edits.ts";
import { parseIp } from "../sip/ip.ts";
import type { Message } from "../sip/message.ts";
import { Header } from "../sip/table.ts";
import { escapedUser, quoted, toWire, unescaped } from "../sip/text.ts";
import { DEFAULT_PORT } from "../sip/via.ts";
import type { Dial } from "./dialling.ts";
import { withoutClaims } from "./identity.ts";
import type { GuardParts } from "./parts.ts";

function diversionsFor({ services }: GuardParts, { draft }: Departure, { trunk }: Dial, domain: string): string {
  const { diversions = [] } = draft.target;
  if (trunk.diversion === "none") return "";
  // A carrier checks the public number. A PBX wants the extension, to choose a mailbox.
  const isForPbx = trunk.diversion === "cc-diversion";
  const addressOf = (name: string): string =>
    `${(!isForPbx && services.accounts.find(unescaped(name))?.callerId) || name}@${domain}`;
  return diversionLines(isForPbx ? "CC-Diversion" : "Diversion", diversions, addressOf, timesDiverted(draft.message));
}

/** The caller id: the user's, or for the owner's own routing the incoming number that was called. */
function callerIdOf({ services }: GuardParts, { draft }: Departure, { account }: Dial): string {
  if (account.name !== OFFICE) return account.callerId;
  const first = draft.target.diversions?.at(-1)?.from ?? "";
  return services.incomingNumbers.find(first) && first !== "*"
    ? first
    : (services.accounts.find(draft.exchange.user ?? "")?.callerId ?? "");
}

export function writeDial(parts: GuardParts, departure: Departure, request: Message, dial: Dial): string {
  const { flow } = departure;
  const { account, trunk, sent } = dial;
  // A port that came from an SRV record is no part of the name.
  const port = trunk.port || (parseIp(trunk.host) && flow.port !== DEFAULT_PORT) ? `:${flow.port}` : "";
  const transport = flow.listener.transport === "udp" ? "" : `;transport=${flow.listener.transport}`;
  const called = `sip:${escapedUser(sent)}@${trunk.host}`;

  const domain =
    trunk.fromDomain || (trunk.username ? trunk.host : parts.services.settings.get("domain") || flow.local.host);
  const callerId = callerIdOf(parts, departure, dial);
  const user = trunk.fromUser || callerId || accountOf(trunk) || (account.name === OFFICE ? "anonymous" : account.name);
  const display = account.displayName ? `${quoted(toWire(account.displayName))} ` : "";
  const tag = request.fromTag ? `;tag=${request.fromTag}` : "";
  const asserted =
    trunk.fromUser && callerId ? `P-Asserted-Identity: <sip:${escapedUser(callerId)}@${domain}>\r\n` : "";

  let edits = withoutClaims(request);
  edits = replaceValue(
    edits,
    request,
    request.find(Header.From),
    `${display}<sip:${escapedUser(user)}@${domain}>${tag}`,
  );
  edits = replaceValue(edits, request, request.find(Header.To), `<${called}>`);
  // RFC 3323: the carrier knows the number, and withholds it.
  const withholds =
    /^sips?:anonymous@/i.test(departure.draft.message.fromUri) &&
    departure.draft.exchange.trunk === undefined &&
    dial.charge.class !== "emergency";
  const privacy = withholds && request.header("privacy") === undefined ? "Privacy: id;user\r\n" : "";
  edits = appendHeaders(edits, request, asserted + privacy + diversionsFor(parts, departure, dial, domain));
  return `${request.method} ${called}${port}${transport} SIP/2.0\r\n${headersAndBody(request, edits)}`;
}
