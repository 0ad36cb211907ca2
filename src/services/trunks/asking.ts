import { type OwnRequest, originate, type Sender } from "../../proxy/originate.ts";
import type { Message } from "../../sip/message.ts";
import { parseUri, type Uri } from "../../sip/uri.ts";
import type { Flow } from "../../transport/network.ts";
import { resolveNextHop } from "../../transport/next-hop.ts";
import type { Trunk } from "./trunk.ts";

export interface Asker extends Sender {
  /** Tells the guard where the trunk has turned out to be. */
  resolved(uri: Uri, flows: readonly Flow[]): void;
}

/** With a response, `problem` says why its challenge stands, if it does. */
export type Heard = {
  readonly response?: Message | undefined;
  readonly flow?: Flow | undefined;
  readonly problem: string;
};

/** Four tries over UDP. */
const PATIENCE_MS = 4000;

/** Sends a request of the box's own to a trunk, at one address after another until one responds (RFC 3263 §4.3). */
export function ask(
  asker: Asker,
  trunk: Trunk,
  requestFor: (flow: Flow) => OwnRequest,
  done: (heard: Heard) => void,
  last?: Flow,
): void {
  const { network } = asker.transactions;
  const uri = parseUri(trunk.uri) as Uri;

  function tryEach([flow, ...rest]: readonly Flow[], earlier: Heard): void {
    if (!flow) {
      done(earlier);
      return;
    }
    originate(asker, flow, { ...requestFor(flow), timeout: PATIENCE_MS }, (response, problem) => {
      network.blocklist[response ? "delete" : "add"](flow);
      if (response && response.status !== 503) done({ response, flow, problem });
      else tryEach(rest, { response, flow, problem });
    });
  }

  resolveNextHop(network, uri, undefined, (flows, problem) => {
    asker.resolved(uri, flows);
    // A registration stays with its server while that is listed, however the records rotate.
    const rank = (flow: Flow): number => Number(flow.remote.text !== last?.remote.text || flow.port !== last.port);
    tryEach(
      flows.toSorted((a, b) => rank(a) - rank(b)),
      { problem },
    );
  });
}
