import type { Draft } from "../../proxy/draft.ts";
import { Field } from "../../sip/table.ts";
import type { Context, ScriptModule } from "../context.ts";
import { checked, fn } from "../language/module.ts";
import { requireRange } from "./checks.ts";
import { withSynonyms } from "./synonyms.ts";

const hops = checked("hops", (text) => requireRange("a count of hops", text, 1, 256));

/** -1 without the header. */
function hopsLeft({ maxForwards, message }: Draft): number {
  return maxForwards ?? message.field(Field.MaxForwards) - 1;
}

function countHop({ box, draft }: Context, initial: number): number {
  const left = hopsLeft(draft);
  if (left === 0) return -1;
  draft.maxForwards = left < 0 ? initial : Math.min(left - 1, box.config.maxForwardsLimit);
  return left < 0 ? 2 : 1;
}

function hasFewerHops({ draft }: Context, limit: number): number {
  const left = hopsLeft(draft);
  if (left < 0) return -2;
  return left < limit ? 1 : -1;
}

export const maxfwd: ScriptModule = {
  name: "maxfwd",
  about: "Max-Forwards. The box counts it down and refuses a request at 0 without this module too.",
  parameters: {
    max_limit: {
      about: "The highest value that mf_process_maxfwd_header passes on. 70 by default.",
      kind: "integer",
      set(config, limit) {
        config.maxForwardsLimit = requireRange("a count of hops", limit, 1, 256);
      },
    },
  },
  functions: {
    ...withSynonyms(
      ["mf_process_maxfwd_header", "maxfwd_process", "process_maxfwd"],
      fn({
        about: "Counts Max-Forwards down (1), or sets it to `hops` where there is none (2). False (-1) when it is 0.",
        args: [hops],
        routes: ["request"],
        run: countHop,
      }),
    ),
    ...withSynonyms(
      ["is_maxfwd_lt", "maxfwd_at_least", "mf_lowlimit"],
      fn({ about: "Whether Max-Forwards is below `hops`; -2 without the header.", args: [hops], run: hasFewerHops }),
    ),
  },
};
