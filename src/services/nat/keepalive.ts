import { Alarm } from "../../base/timers.ts";
import { originate, type Sender } from "../../proxy/originate.ts";
import { restoreFlow } from "../../transport/flows.ts";
import { isReliable } from "../../transport/network.ts";
import { isHeldHere } from "../registrar/binding.ts";
import type { Location } from "../registrar/location.ts";
import { bindingTarget } from "../registrar/target.ts";

/** Routers forget a UDP flow after as little as 30 seconds. */
const INTERVAL_MS = 25_000;
/** Two tries. The phone's response is what holds the flow open, since many routers count only outgoing packets. */
const TIMEOUT_MS = 1400;

/** Sends an OPTIONS to each phone that has registered over UDP from behind a NAT. Connections have TCP's own keepalive. */
export function keepFlowsAlive(sender: Sender, location: Location): void {
  const { timers, network } = sender.transactions;
  const watched = new Set<string>();

  function ping(aor: string): boolean {
    const bindings = location.bindings(aor).filter((each) => each.behindNat && !each.path && isHeldHere(each));
    for (const binding of new Map(bindings.map((each) => [each.source, each])).values()) {
      const flow = restoreFlow(network, binding.source);
      if (!flow || isReliable(flow)) continue;
      const { uri } = bindingTarget(network, binding);
      const [callId, tag] = [sender.signatures.unique(), sender.signatures.unique()];
      const from = `<sip:keepalive@${sender.advertised(flow).host}>;tag=${tag}`;
      originate(sender, flow, {
        method: "OPTIONS",
        uri,
        from,
        to: `<${uri}>`,
        callId,
        cseq: 1,
        headers: "",
        timeout: TIMEOUT_MS,
      });
    }
    return bindings.length > 0;
  }

  function watch(aor: string, delay = INTERVAL_MS): void {
    if (watched.has(aor) || !location.bindings(aor).some(({ behindNat }) => behindNat)) return;
    watched.add(aor);
    const alarm = new Alarm(() => (ping(aor) ? timers.arm(alarm, INTERVAL_MS) : watched.delete(aor)));
    timers.arm(alarm, delay);
  }

  // After a restart they are due, but not all in one instant.
  for (const [index, { aor }] of location.all().entries()) watch(aor, (index * 5) % INTERVAL_MS);
  location.onChange((aor) => watch(aor));
}
