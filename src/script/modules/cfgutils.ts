import type { Context, ScriptModule } from "../context.ts";
import { checked, fn, idle, integer, text, waitingFn } from "../language/module.ts";
import { requireRange } from "./checks.ts";
import { isRehearsed } from "./events.ts";
import { ignored } from "./parameters.ts";

/** The same number as Kamailio gives, so that a mixed group of servers shares out calls alike. */
function coreHash(texts: readonly string[], bits: number): number {
  let sum = 0;
  for (const each of texts) {
    for (let at = 0; at < each.length; at += 4) {
      let word = 0;
      // Its bytes are signed.
      for (const character of each.slice(at, at + 4)) word = (word << 8) + ((character.charCodeAt(0) << 24) >> 24);
      sum = (sum + (word ^ (word >>> 3))) >>> 0;
    }
  }
  return (sum + (sum >>> 11) + (sum >>> 13) + (sum >>> 23)) & (2 ** bits - 1);
}

const pausing = (unit: string, ms: number) =>
  waitingFn({
    about: `Waits so many ${unit}, while other calls go on.`,
    args: [integer(unit)],
    run: (ctx: Context, count) =>
      isRehearsed(ctx) || new Promise<void>((resolve) => ctx.box.core.timers.after(count * ms, resolve)),
  });

export const cfgutils: ScriptModule = {
  name: "cfgutils",
  about: "Hashing and waiting.",
  parameters: ignored("no other route runs until this one ends or waits", "lock_set_size"),
  functions: {
    core_hash: fn({
      about: "A hash of two texts, from 1 to 2 to the power of `bits`.",
      args: [text("a"), text("b"), checked("bits", (bits) => requireRange("a number of bits", bits, 0, 30))],
      run: (_, a, b, bits) => coreHash([a, b], bits || 1) + 1,
    }),
    sleep: pausing("seconds", 1000),
    usleep: pausing("microseconds", 0.001),
    check_route_exists: fn({
      about: "Whether there is such a `route[name]`.",
      args: [text("name")],
      run: ({ box }: Context, name) => box.routes.find("request", name) !== undefined,
    }),
    ...idle("no other route runs until this one ends or waits", "lock", "unlock", "trylock"),
  },
  variables: {
    RANDOM: { about: "A random number from 0 to 2,147,483,647.", get: () => Math.floor(Math.random() * 2 ** 31) },
  },
};
