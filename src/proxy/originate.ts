import { type Message, parseMessage } from "../sip/message.ts";
import { MAGIC_COOKIE } from "../sip/via.ts";
import { ClientTransaction, defaultTimeouts } from "../transaction/client.ts";
import type { Flow } from "../transport/network.ts";
import { mayAnswer, whyUnanswered, withCredentials } from "./carriers.ts";
import type { Core } from "./core.ts";
import { viaLine } from "./departure.ts";
import { isChallenge, whyUnheard } from "./outcome.ts";

export type Sender = Pick<Core, "transactions" | "signatures" | "advertised">;

/** A request that the box makes itself, unjudged. Only a REFER could make a gateway dial, so that goes only to a phone. */
export interface OwnRequest {
  readonly method: "BYE" | "OPTIONS" | "ACK" | "REGISTER" | "NOTIFY" | "REFER";
  readonly uri: string;
  readonly from: string;
  readonly to: string;
  readonly callId: string;
  readonly cseq: number;
  /** Whole lines. */
  readonly headers: string;
  readonly body?: string | undefined;
  /** Whose quota it counts against, where a peer can cause any number of them. */
  readonly payer?: string | undefined;
  /** In ms, in place of fr_timer. */
  readonly timeout?: number | undefined;
  /** How to meet a challenge: with these header lines, under this CSeq. */
  readonly proof?: { answer(challenge: Message, request: Message): string | undefined; nextCseq(): number } | undefined;
}

/** The last final response. `problem` says why none came, or why a challenge stands. */
export type Answered = (response: Message | undefined, problem: string) => void;

export function writeRequest(
  sender: Sender,
  flow: Flow,
  branch: string,
  method: string,
  { uri, from, to, callId, cseq, headers, body = "" }: Omit<OwnRequest, "method">,
): string {
  return (
    `${method} ${uri} SIP/2.0\r\n${viaLine(sender, flow, branch, ";rport")}Max-Forwards: 70\r\nFrom: ${from}\r\nTo: ${to}\r\n` +
    `Call-ID: ${callId}\r\nCSeq: ${cseq} ${method}\r\n${headers}Content-Length: ${body.length}\r\n\r\n${body}`
  );
}

export function originate(sender: Sender, flow: Flow, request: OwnRequest, done?: Answered): void {
  const { transactions, signatures } = sender;
  const { method, timeout, proof, payer } = request;
  const newBranch = (): string => MAGIC_COOKIE + signatures.unique();

  function send(text: string, branch: string, answered: number): void {
    const timeouts = defaultTimeouts(transactions);
    const client = new ClientTransaction(
      transactions,
      branch,
      method,
      flow,
      { ...timeouts, fr: timeout ?? timeouts.fr },
      {
        failed: (reason) => done?.(undefined, whyUnheard(reason)),
        response(response) {
          if (isChallenge(response.status)) retry(parseMessage(text), response, answered);
          else if (response.status >= 200) done?.(response, "");
        },
      },
    );
    if (payer !== undefined) client.charge(payer, text.length);
    client.start(text);
  }

  function retry(sent: Message, challenge: Message, answered: number): void {
    const credentials = mayAnswer(challenge, answered) && proof?.answer(challenge, sent);
    const branch = newBranch();
    if (credentials && proof) send(withCredentials(sent, credentials, branch, proof.nextCseq()), branch, answered + 1);
    else done?.(challenge, whyUnanswered(challenge, answered));
  }

  const branch = newBranch();
  const text = writeRequest(sender, flow, branch, method, request);
  if (method === "ACK") transactions.network.send(flow, text);
  else send(text, branch, 0);
}
