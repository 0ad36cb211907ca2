import type { Message } from "../sip/message.ts";
import { MAGIC_COOKIE } from "../sip/via.ts";
import { ClientTransaction, defaultTimeouts } from "../transaction/client.ts";
import type { Flow } from "../transport/network.ts";
import type { Core } from "./core.ts";
import { viaLine } from "./departure.ts";

export type Sender = Pick<Core, "transactions" | "signatures">;

/** A request that the box makes itself. None of these methods can make a gateway dial, so they need no judging. */
export interface OwnRequest {
  readonly method: "BYE" | "OPTIONS" | "ACK";
  readonly uri: string;
  readonly from: string;
  readonly to: string;
  readonly callId: string;
  readonly cseq: number;
  /** Whole lines. */
  readonly headers: string;
  /** In ms, in place of fr_timer. */
  readonly timeout?: number | undefined;
}

/** The final response, or undefined when none came. */
export type Answered = (response: Message | undefined) => void;

export function originate(
  { transactions, signatures }: Sender,
  flow: Flow,
  request: OwnRequest,
  done?: Answered,
): void {
  const { method, uri, from, to, callId, cseq, headers } = request;
  const branch = MAGIC_COOKIE + signatures.unique();
  const text =
    `${method} ${uri} SIP/2.0\r\n${viaLine(flow, branch)}Max-Forwards: 70\r\nFrom: ${from}\r\nTo: ${to}\r\n` +
    `Call-ID: ${callId}\r\nCSeq: ${cseq} ${method}\r\n${headers}Content-Length: 0\r\n\r\n`;
  if (method === "ACK") {
    transactions.network.send(flow, text);
    return;
  }
  const timeouts = defaultTimeouts(transactions);
  new ClientTransaction(
    transactions,
    branch,
    method,
    flow,
    { ...timeouts, fr: request.timeout ?? timeouts.fr },
    {
      response: (response) => (response.status >= 200 ? done?.(response) : undefined),
      failed: () => done?.(undefined),
    },
  ).start(text);
}
