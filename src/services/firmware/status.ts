import type { Helper } from "./helper.ts";

export async function readStatus(helper: Helper) {
  const { one } = await helper("status");
  const outcome = one("update_outcome");
  return {
    board: one("board"),
    version: one("version"),
    revision: one("revision"),
    slot: one("slot"),
    isOnTrial: one("trial") === "yes",
    /** The latest one: pending, installed or failed. */
    update: outcome
      ? {
          version: one("update_version"),
          outcome,
          reason: outcome === "failed" ? one("update_reason") : "",
          isTold: one("update_told") === "yes",
        }
      : null,
    isDataLost: one("data") === "lost",
    freeMegabytes: Math.floor(Number(one("free")) / 1024),
    watchdog: one("watchdog"),
    /** ntp, own, or guessed where the box has started without a time. */
    clock: one("clock") || "own",
  };
}
