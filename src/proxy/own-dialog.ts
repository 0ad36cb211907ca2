/** Dialogs in which the box is itself a party, and not the proxy between two. */
import type { Flow } from "../transport/network.ts";
import { flowToParty, type Party, type Whereabouts } from "./dialog.ts";
import { type Answered, type OwnRequest, originate, type Sender } from "./originate.ts";
import { localAddress } from "./routes.ts";

export type FarEnd = Whereabouts & Pick<Party, "address" | "peerAddress" | "cseq"> & { readonly callId: string };

export const contactLine = (sender: Pick<Sender, "advertised">, flow: Flow): string =>
  `Contact: <sip:${localAddress(sender, flow)}>\r\n`;

/** RFC 3261 §12.2.1.1. */
export function sendWithin(
  sender: Sender,
  far: FarEnd,
  request: Pick<OwnRequest, "method" | "headers" | "body" | "payer">,
  done?: Answered,
): void {
  const { contact: uri, peerAddress: from, address: to, callId, routes } = far;
  const flow = flowToParty(sender.transactions.network, far);
  const headers = (routes ? `Route: ${routes}\r\n` : "") + contactLine(sender, flow) + request.headers;
  originate(sender, flow, { ...request, uri, from, to, callId, cseq: ++far.cseq, headers }, done);
}
