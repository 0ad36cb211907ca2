/** Finds the targets of a request in the location service (RFC 3261 §16.5). */
import type { Draft, Target } from "../../proxy/draft.ts";
import { methodBit } from "../../sip/methods.ts";
import { parseUri } from "../../sip/uri.ts";
import { restoreFlow } from "../../transport/flows.ts";
import { isReliable, type Network } from "../../transport/network.ts";
import { aorOf } from "./aor.ts";
import { type Binding, distinct, newestFirst } from "./binding.ts";
import { flagBit } from "./config.ts";
import { bindingsOf, type Registrar } from "./registrar.ts";
import { bindingTarget } from "./target.ts";

export type Found = "found" | "nobody" | "method not allowed" | "bad URI";

/** Undefined when it is not a URI. */
export function bindingsAt(registrar: Registrar, text: string): readonly Binding[] | undefined {
  const uri = parseUri(text);
  return uri && bindingsOf(registrar, aorOf(registrar.config, uri));
}

/** RFC 5626 §7: a phone that has registered several flows is rung on one. */
function onePerPhone(network: Network, bindings: readonly Binding[]): readonly Binding[] {
  const isOpen = ({ source }: Binding): boolean => {
    const flow = restoreFlow(network, source);
    return flow !== undefined && (!isReliable(flow) || network.isConnected(flow));
  };
  return bindings.filter((binding) => {
    const flows = binding.instance ? bindings.filter(({ instance }) => instance === binding.instance) : [];
    return flows.length < 2 || binding === (flows.find(isOpen) ?? flows[0]);
  });
}

/** Also restores the NAT flag of the bindings that it finds. */
function findTargets(registrar: Registrar, network: Network, { exchange }: Draft, uri: string): Target[] | Found {
  const { config } = registrar;
  const { method, toTag } = exchange.request;
  const bindings = bindingsAt(registrar, uri);
  if (!bindings) return "bad URI";
  if (bindings.length === 0) return "nobody";
  const willing =
    config.methodFiltering && !toTag ? bindings.filter(({ methods }) => methods & methodBit(method)) : bindings;
  if (willing.length === 0) return "method not allowed";

  const ordered = onePerPhone(network, distinct(config.newestFirst ? willing.toSorted(newestFirst) : willing));
  return (config.appendBranches ? ordered : ordered.slice(0, 1)).map((binding, index) => {
    const others = binding.instance
      ? willing.filter((each) => each !== binding && each.instance === binding.instance)
      : [];
    const own = bindingTarget(network, binding);
    const target = others.length > 0 ? { ...own, otherFlows: others.map((each) => bindingTarget(network, each)) } : own;
    const nat = binding.natFlag ? flagBit(config.natFlag) : 0;
    if (index > 0 && config.useBranchFlags) return { ...target, flags: binding.flags | nat };
    exchange.flags |= nat;
    return target;
  });
}

/** Aims the request at the best binding of `uri`, and adds the others as branches. */
export function lookup(registrar: Registrar, network: Network, draft: Draft, uri = draft.target.uri): Found {
  const targets = findTargets(registrar, network, draft, uri);
  if (typeof targets === "string") return targets;
  const [best = draft.target, ...others] = targets;
  const { flags } = draft.target;
  draft.target = flags ? { ...best, flags: flags | (best.flags ?? 0) } : best;
  if (others.length > 0) draft.branches = [...draft.branches, ...others];
  return "found";
}

/** Adds all as branches, and leaves the Request-URI. */
export function lookupAsBranches(registrar: Registrar, network: Network, draft: Draft, uri = draft.target.uri): Found {
  const targets = findTargets(registrar, network, draft, uri);
  if (typeof targets === "string") return targets;
  draft.branches = [...draft.branches, ...targets];
  return "found";
}
