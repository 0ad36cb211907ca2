import { Failure } from "../../base/failure.ts";
import type { ScriptModule } from "../context.ts";

export const screen: ScriptModule = {
  name: "screen",
  about: "Bans senders who guess passwords, flood or scan. The bans of `ringfence ban add` hold without it.",
  onLoad(config) {
    config.screening.automatic = true;
  },
  parameters: {
    flood_limit: {
      about: "The most requests in five seconds from an address that is no trunk or known phone; 500 by default.",
      kind: "integer",
      set(config, requests) {
        if (requests < 1) throw new Failure("give 1 or more");
        config.screening.floodLimit = requests;
      },
    },
  },
};
