/** What a carrier does to those who send it requests. */
import * as assert from "uvu/assert";
import { digest, digestParams } from "./sip.ts";

export const ACCOUNT = { username: "acme", password: "pä ss" };

/** Challenges a request, checks the credentials of the retry, and returns the retry. */
export async function demandPassword(
  carrier,
  method,
  { status = 407, extra = ', qop="auth-int,auth"', patienceMs } = {},
) {
  const first = await carrier.expect(method, patienceMs);
  const [asks, answers] =
    status === 401 ? ["WWW-Authenticate", "authorization"] : ["Proxy-Authenticate", "proxy-authorization"];
  carrier.reply(first, status, {
    headers: { [asks]: `Digest realm="elsewhere", nonce="n${first.cseq}", opaque="o"${extra}` },
  });
  if (method === "INVITE") assert.is((await carrier.expect("ACK")).cseq, first.cseq);
  const retry = await carrier.expect(method);
  const given = digestParams(retry.header(answers));
  assert.equal([retry.cseq, retry.callId, given.uri, given.opaque], [first.cseq + 1, first.callId, retry.uri, "o"]);
  assert.is(given.response, digest({ ...given, ...ACCOUNT, method }));
  assert.is(given.qop, extra.includes("qop") ? "auth" : undefined);
  return retry;
}

/** An agent that gives the same request twice to `connect`, which expects to take it itself. */
export function again(agent, request) {
  agent.inbox.unshift(request);
  return agent;
}
