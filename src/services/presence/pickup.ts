/**
 * Taking a call that rings for somebody else. A proxy cannot join two callers, and few gateways replace a call that is
 * still ringing (RFC 5359 §2.16). So the picker's own call is ended, and the ringing one is forked to the picker's phone.
 */
import type { Core } from "../../proxy/core.ts";
import type { Target } from "../../proxy/draft.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import type { Refusal } from "../../proxy/gate.ts";
import { pendingRelays } from "../../proxy/pending.ts";
import type { Relay } from "../../proxy/relay.ts";
import { localAddress } from "../../proxy/routes.ts";
import { appendHeaders } from "../../sip/edits.ts";
import type { Message } from "../../sip/message.ts";
import type { Reply } from "../../sip/response.ts";
import { userOf } from "../../sip/uri.ts";
import { distinct } from "../registrar/binding.ts";
import type { Location } from "../registrar/location.ts";
import { bindingTarget } from "../registrar/target.ts";
import { isName } from "../routing/places.ts";
import type { Services } from "../services.ts";
import { isAllowed, userNamed } from "./colleagues.ts";

interface Needs extends Services {
  readonly core: Core;
  readonly location: Location;
}

/** For the picker's phone to become idle. */
const SETTLE_MS = 400;
const RING_MS = 15_000;
const CALL_ID = "pickup.";

/** Of all failures, this is the one for which phones play no tone. */
const TAKEN: Reply = { status: 487, reason: "The Call Is Coming To You" };
const NOTHING: Refusal = {
  status: 404,
  reason: "No Call To Pick Up",
  cause: "no call that this user may pick up is ringing",
};

/** What a busy lamp is given, and its phone may send back in Replaces. */
export const pickupCallId = (user: string): string => CALL_ID + Buffer.from(user).toString("hex");

/** Whose call the INVITE asks for: empty for anybody's, and undefined if it asks for none. */
export function pickedName(services: Services, invite: Message): string | undefined {
  if (services.settings.get("pickup") === "off") return undefined;
  const replaces = invite.header("replaces");
  if (replaces?.startsWith(CALL_ID)) return Buffer.from(replaces.slice(CALL_ID.length), "hex").toString();
  const [dialled, code] = [userOf(invite.target), services.settings.get("pickup-code")];
  return dialled.startsWith(code) && !isName(services, dialled) ? dialled.slice(code.length) : undefined;
}

function longestRinging(needs: Needs, picker: string, name: string): Relay | undefined {
  const wanted = name && userNamed(needs, name);
  const isTakeable = (user: string | undefined): boolean =>
    user !== undefined && (name === "" || user === wanted) && isAllowed(needs, "pickup", picker, user);
  return pendingRelays(needs.core)
    .filter(({ exchange, wasCancelled }) => exchange.startsCall && !exchange.isAnswered && !wasCancelled)
    .filter(({ exchange }) => !exchange.isOwn && exchange.user !== picker && !exchange.request.header("replaces"))
    .filter(({ branches }) => branches.some(({ hasEnded, request }) => !hasEnded && isTakeable(request.target.callee)))
    .sort((a, b) => a.startedAt - b.startedAt)[0];
}

/** The other phones go on ringing, so the call is not lost if this one fails. */
export function pickUp(needs: Needs, exchange: Exchange, name: string): Reply {
  const { core, location } = needs;
  const { user, source } = exchange;
  if (user === undefined) return { status: 403, reason: "Only For Users" };
  exchange.accounted = false;
  exchange.rehearsal?.(`It asks for a call that rings for ${name || "a colleague"}`);
  const relay = longestRinging(needs, user, name);
  const all = distinct(location.bindings(user));
  const dialling = all.filter((binding) => location.at(source.remote, source.port).includes(binding));
  const [first, ...others] = (dialling.length > 0 ? dialling : all).map(
    (binding): Target => ({ ...bindingTarget(core.network, binding), ringTime: RING_MS }),
  );
  if (!relay) return NOTHING;
  if (!first) return { status: 480, reason: "Register First" };
  if (exchange.rehearsal) return TAKEN;
  core.timers.after(SETTLE_MS, () => {
    if (relay.exchange.isAnswered) return;
    const draft = relay.original.toward(first);
    draft.branches = others;
    // Only the phone that has asked may open its microphone by itself.
    const answers = `Call-Info: <sip:${localAddress(core, source)}>;answer-after=0\r\n`;
    if (dialling.length > 0) draft.edits = appendHeaders(draft.edits, draft.message, answers);
    relay.fork(draft);
  });
  return TAKEN;
}
