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

export const flagBit = (text: string): number => 1 << requireRange("a flag", text, 0, 31);
export const flagNumbers = (flags: number): string =>
  [...Array(32).keys()].filter((flag) => flags & (1 << flag)).join();

const args = [checked("flag", flagBit)] as const;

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

const ownFlags = new WeakMap<Context, number>();
export const scriptFlags: Flags = {
  get: (ctx) => ownFlags.get(ctx) ?? 0,
  set: (ctx, flags) => void ownFlags.set(ctx, flags),
};

export const flagFunctions = {
  ...operations("sflag", "this run of the script", scriptFlags),
  ...operations("flag", "the request and its replies", requestFlags),
  ...operations("bflag", "the current target", branchFlags),
};
