import { parseMessage } from "../sip/message.ts";
import { MAGIC_COOKIE } from "../sip/via.ts";
import { ClientTransaction, defaultTimeouts } from "../transaction/client.ts";
import type { Core } from "./core.ts";
import { firstFlow } from "./departure.ts";
import { Draft, type Target } from "./draft.ts";
import { Exchange } from "./exchange.ts";
import { writeRequest } from "./originate.ts";
import { localAddress } from "./routes.ts";

/** `from` and `to` are given the host by which the phone knows the box, so that a reply finds its way back. */
export interface OwnMessage {
  from(host: string): string;
  to(host: string): string;
  /** Whole lines. */
  readonly headers: string;
  readonly body: string;
}

const UNREACHABLE = 408;

/** Sends a MESSAGE of the box's own, if the guard lets it go, and resolves with its final status. */
export async function sendMessage(core: Core, target: Target, message: OwnMessage): Promise<number> {
  const { signatures, transactions, gate } = core;
  const flow = await firstFlow(core, target);
  if (!flow) return UNREACHABLE;
  const [host, branch] = [localAddress(core, flow), MAGIC_COOKIE + signatures.unique()];
  const [from, to] = [`${message.from(host)};tag=${signatures.unique()}`, message.to(host)];
  const headers = (target.path ? `Route: ${target.path}\r\n` : "") + message.headers;
  const request = { uri: target.uri, from, to, callId: signatures.unique(), cseq: 1, headers, body: message.body };
  const text = writeRequest(core, flow, branch, "MESSAGE", request);

  const parsed = parseMessage(text);
  const draft = new Draft(parsed, flow, new Exchange(parsed, flow), undefined).toward(target);
  const verdict = gate.judge({ draft, flow, trunk: gate.trunkAt(flow), text });
  if ("cause" in verdict) return verdict.status;
  return new Promise((resolve) =>
    new ClientTransaction(transactions, branch, "MESSAGE", flow, defaultTimeouts(transactions), {
      failed: () => resolve(UNREACHABLE),
      response: ({ status }) => status >= 200 && resolve(status),
    }).start(verdict.text),
  );
}
