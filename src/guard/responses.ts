import { contactsOf, redirectUris } from "../proxy/diversions.ts";
import type { Draft } from "../proxy/draft.ts";
import type { Redirect, Refusal } from "../proxy/gate.ts";
import { isChallenge } from "../proxy/outcome.ts";
import type { Message } from "../sip/message.ts";
import { Header } from "../sip/table.ts";
import { unquoted } from "../sip/text.ts";
import type { Flow } from "../transport/network.ts";
import type { GuardParts } from "./parts.ts";
import { badGateway, forbidden } from "./refusal.ts";

const isRedirect = (status: number): boolean => status >= 300 && status < 400;

/** The phone would answer it with a digest of its password, over a nonce of the far end's choosing. */
function challengesInOurName({ services, recognition }: GuardParts, response: Message, source: Flow): boolean {
  if (!isChallenge(response.status) || recognition.isOwnListener(source)) return false;
  const challenges = response.lines(Header.WwwAuthenticate) + response.lines(Header.ProxyAuthenticate);
  const plain = unquoted(`"${challenges}"`).toLowerCase();
  return services.accounts.realms().some((realm) => plain.includes(realm.toLowerCase()));
}

/** Why a response from a peer that is no trunk must not reach a phone, if that is so. */
export function misleadsPhone(parts: GuardParts, response: Message, source: Flow): Refusal | undefined {
  if (challengesInOurName(parts, response, source)) return badGateway("the far end asked for this box's passwords");
  if (!isRedirect(response.status) || parts.services.trunks.list().length === 0) return undefined;
  const leadsOutside = contactsOf(response).some(({ user }) => parts.rights.outsideNumber(user));
  return leadsOutside ? forbidden("a peer that is no user redirected the call to an outside number") : undefined;
}

/** A response from a peer that is no trunk. A user's redirect is followed by the box, under that user's rights. */
export function screenPhone(parts: GuardParts, response: Draft): Refusal | Redirect | undefined {
  const { message, exchange, target, source } = response;
  if (message.status < 300) return undefined;
  if (isChallenge(message.status) && exchange.trunk !== undefined)
    return forbidden("a phone asked the trunk for its password");
  const follows = isRedirect(message.status) && !exchange.request.toTag && parts.services.trunks.list().length > 0;
  if (!follows || target.callee === undefined) return misleadsPhone(parts, message, source);
  return { uris: redirectUris(message), by: target.callee };
}

export function screenTrunk({ message }: Draft): Refusal | undefined {
  return isRedirect(message.status)
    ? badGateway("the trunk redirected the call, which the box does not follow")
    : undefined;
}
