import { appendHeaders, removeHeaders, replace, replaceValue, serialise } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import { Field, Header } from "../sip/table.ts";

export interface TrunkOutcome {
  /** 0 when the trunk gave no usable response. */
  readonly status: number;
  readonly reason: string;
  /** What went wrong then, in plain words. */
  readonly problem?: string | undefined;
}

/** The box's standing with its trunks, as the proxy sees it. */
export interface TrunkLinks {
  /** The header lines that answer a challenge to this request. Undefined when there is nothing to answer with. */
  answer(trunk: string, challenge: Message, request: Message): string | undefined;
  /** How a new call to it went. */
  outcome(trunk: string, outcome: TrunkOutcome): void;
}

const challengesOf = (response: Message): string =>
  response.lines(Header.WwwAuthenticate) + response.lines(Header.ProxyAuthenticate);

/** Credentials are tried once, since a carrier may lock the account. A stale nonce says nothing against them. */
export function mayAnswer(challenge: Message, answered: number): boolean {
  return answered === 0 || (answered === 1 && /stale\s*=\s*"?true/i.test(challengesOf(challenge)));
}

export function whyUnanswered(challenge: Message, answered: number): string {
  if (answered > 0) return "it refused the user name or password";
  if (challengesOf(challenge) === "") return `it answered ${challenge.status} without a challenge`;
  return "it asks for a user name and password, and the box has none that it takes";
}

/** RFC 3261 §22.2: the same request in a new transaction, with these credentials in place of any earlier ones. */
export function withCredentials(request: Message, credentials: string, branch: string, cseq: number): string {
  const earlier = [...request.rows(Header.Authorization), ...request.rows(Header.ProxyAuthorization)];
  let edits = removeHeaders(undefined, request, earlier);
  edits = replace(edits, request.field(Field.ViaBranch), request.field(Field.ViaBranch + 1), branch);
  edits = replaceValue(edits, request, request.find(Header.CSeq), `${cseq} ${request.method}`);
  return serialise(request, appendHeaders(edits, request, credentials));
}
