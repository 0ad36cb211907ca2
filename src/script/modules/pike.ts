import { ExpiringMap } from "../../base/expiring-map.ts";
import { parseIp } from "../../sip/ip.ts";
import type { Box, Context, ScriptModule } from "../context.ts";
import { fn, text } from "../language/module.ts";
import { refuse } from "./checks.ts";
import { isRehearsed } from "./events.ts";
import { ignored, ownPart, parametersOf } from "./parameters.ts";

const MAX_SENDERS = 50_000;

export interface Sender {
  readonly address: string;
  /** The number of the sampling unit that `hits` is for. */
  unit: number;
  hits: number;
  earlierHits: number;
  isBlocked: boolean;
}

const pikeOf = ownPart(() => ({
  seconds: 2,
  density: 30,
  senders: undefined as ExpiringMap<string, Sender> | undefined,
}));
const parameter = parametersOf(pikeOf);

export const pikeSenders = ({ config }: Box): Sender[] => pikeOf(config).senders?.values() ?? [];

/** As in Kamailio, a sender stays blocked until it has kept below the limit for a whole unit. */
function check(ctx: Context, address: string): number {
  if (isRehearsed(ctx)) return 1;
  const { config, core } = ctx.box;
  const { now } = core.timers.clock;
  const pike = pikeOf(config);
  const unit = Math.floor(now() / (pike.seconds * 1000));
  pike.senders ??= new ExpiringMap(MAX_SENDERS, now);
  const sender = pike.senders.get(address) ?? { address, unit, hits: 0, earlierHits: 0, isBlocked: false };
  if (sender.unit !== unit)
    Object.assign(sender, { earlierHits: sender.unit === unit - 1 ? sender.hits : 0, hits: 0, unit });
  if (sender.hits++ === 0) pike.senders.set(address, sender, 2000 * pike.seconds);
  const wasBlocked = sender.isBlocked;
  sender.isBlocked = Math.max(sender.hits, sender.earlierHits) > pike.density;
  if (sender.isBlocked && !wasBlocked) core.log.warn(`pike blocks ${address}`);
  return sender.isBlocked ? (wasBlocked ? -1 : -2) : 1;
}

export const pike: ScriptModule = {
  name: "pike",
  about: "Counts the requests of each address, of up to 50,000.",
  parameters: {
    sampling_time_unit: parameter.number(
      "seconds",
      1,
      86_400,
      "The seconds over which requests are counted. 2 by default.",
    ),
    reqs_density_per_unit: parameter.number("density", 1, 2 ** 31, "How many are allowed in that time. 30 by default."),
    ...ignored("an address is forgotten after two silent units", "remove_latency"),
    ...ignored("a block is logged as a warning", "pike_log_level"),
  },
  functions: {
    pike_check_req: fn({
      about: "Counts this request. -2 when its sender has just passed the limit, and -1 while it stays above.",
      run: (ctx: Context) => check(ctx, ctx.draft.source.remote.text),
    }),
    pike_check_ip: fn({
      about: "The same for an address that is given.",
      args: [text("address")],
      run: (ctx: Context, address) => check(ctx, parseIp(address)?.text ?? refuse(address, "is not an IP address")),
    }),
  },
};
