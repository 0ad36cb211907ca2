import type { Draft } from "../../proxy/draft.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import { formatUri, parseUri } from "../../sip/uri.ts";
import type { Trunk } from "./trunk.ts";

/** Puts the dialled number into the Request-URI, for a trunk that gives it elsewhere. It only ever decides who rings. */
export function takeCalledNumber(draft: Draft, { numberIn }: Trunk): void {
  if (numberIn === "request-uri") return;
  const { message, target } = draft;
  const user = parseUri(parseNameAddr(message.header(numberIn) ?? "")?.uri ?? "")?.user;
  const uri = parseUri(target.uri);
  if (!user || !uri) return;
  draft.exchange.called = user;
  draft.setUri(formatUri({ ...uri, user }));
}
