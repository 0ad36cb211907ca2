import { isBehindNat } from "../../services/nat/detection.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn } from "../language/module.ts";

/** The relay sees to the answers and to later offers by itself. In a reply to a call that it has not got, it is too late. */
export function relayAlways({ draft }: Context): boolean {
  const { exchange, message } = draft;
  if (!exchange.startsCall) return true;
  if (message.status) return exchange.relayMedia !== "never";
  exchange.relayMedia = "always";
  exchange.tracked = true;
  draft.recordRoute ??= "";
  return true;
}

export const nat: ScriptModule = {
  name: "nat",
  about: "Phones behind a NAT, and the media relay.",
  functions: {
    nat_detect: fn({
      about:
        "Whether the sender is behind a NAT or outside. If so, its responses, its registration and its tracked calls " +
        "use the flow that it came on, and the box keeps that flow open.",
      routes: ["request"],
      run({ box, draft: { exchange } }: Context) {
        exchange.behindNat = isBehindNat(exchange, box.topology);
        if (exchange.behindNat) exchange.forceRport();
        return exchange.behindNat;
      },
    }),
    relay_media: fn({
      about: "Tracks the call that this INVITE starts, and has its media go through the box as `media-relay` says.",
      routes: ["request"],
      run({ box, draft }: Context) {
        const { exchange } = draft;
        const wanted = box.settings.get("media-relay");
        if (!exchange.startsCall || wanted === "never") return;
        exchange.relayMedia = wanted === "always" ? wanted : "when needed";
        exchange.tracked = true;
        draft.recordRoute ??= "";
      },
    }),
  },
};
