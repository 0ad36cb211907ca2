/** The routing script that the owner has applied, kept in the store with the one before it. */
import { type Collection, openCollection } from "../store/collection.ts";
import type { Database } from "../store/database.ts";
import { loadPolicy, type Policy, type ScriptFile, stockScript } from "./load.ts";

export interface SavedScript {
  readonly slot: "current" | "previous";
  /** Null is the stock policy, whatever that is in this version. */
  readonly text: string | null;
}

export type SavedScripts = Collection<SavedScript>;

export function openScripts(database: Database): Promise<SavedScripts> {
  return openCollection<SavedScript>(database, { table: "scripts", noun: "script", max: 2, keyOf: ({ slot }) => slot });
}

export function fileOf(text: string | null | undefined): ScriptFile {
  return typeof text === "string" ? { name: "your script", bytes: Buffer.from(text), origin: "saved" } : stockScript();
}

/** The stock policy stands in for a saved script that no longer compiles: emergency calls must still go through. */
export function savedPolicy(scripts: SavedScripts): { policy: Policy; problem?: string } {
  const { policy, problems } = loadPolicy(fileOf(scripts.find("current")?.text));
  if (policy) return { policy };
  const stock = loadPolicy(stockScript()).policy;
  if (!stock) throw new Error("the stock policy does not compile");
  return {
    policy: stock,
    problem: `Your script no longer compiles, so the stock policy is in use. Line ${problems[0]?.line}: ${problems[0]?.message}`,
  };
}
