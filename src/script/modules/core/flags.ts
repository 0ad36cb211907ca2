import type { Context } from "../../context.ts";
import { checked, fn, type ScriptFunction } from "../../language/module.ts";
import { requireRange } from "../checks.ts";
import { setBranchFlags } from "../targets.ts";

/** 32 flags in one number. */
export interface Flags {
  get(ctx: Context): number;
  set(ctx: Context, flags: number): void;
}

export const requestFlags: Flags = {
  get: ({ draft }) => draft.exchange.flags,
  set({ draft }, flags) {
    draft.exchange.flags = flags;
  },
};

export const branchFlags: Flags = { get: ({ draft }) => draft.target.flags ?? 0, set: setBranchFlags };

const args = [checked("flag", (text) => 1 << requireRange("a flag", text, 0, 31))] as const;

function operations(noun: string, owner: string, { get, set }: Flags): Record<string, ScriptFunction<Context>> {
  return {
    [`set${noun}`]: fn({
      about: `Sets a flag, from 0 to 31, of ${owner}.`,
      args,
      run: (ctx, bit) => set(ctx, get(ctx) | bit),
    }),
    [`reset${noun}`]: fn({ about: "Clears it.", args, run: (ctx, bit) => set(ctx, get(ctx) & ~bit) }),
    [`is${noun}set`]: fn({ about: "Whether it is set.", args, run: (ctx, bit) => (get(ctx) & bit) !== 0 }),
  };
}

export const flagFunctions = {
  ...operations("flag", "the request and its replies", requestFlags),
  ...operations("bflag", "the current target", branchFlags),
};
