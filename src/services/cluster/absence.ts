/** A registration that is ended while a node is away from its cluster must not come back from NATS. */
import type { WriteBehind } from "../../store/write-behind.ts";
import type { Location } from "../registrar/location.ts";
import { bindingsKind } from "./kinds.ts";
import { noteDeletion, STATE_MS } from "./ledger.ts";

const MAX_DELETIONS = 100_000;

export function saveDeletions(location: Location, writeBehind: WriteBehind): void {
  const [kind, { wall }] = [bindingsKind(location, ""), location.clock];
  const seen = new Set<string>();
  kind.watch((key) => {
    if (seen.size === 0)
      writeBehind.put("old deletions", () => ({
        sql: "DELETE FROM unsent_deletions WHERE version < ?",
        params: [(wall() - STATE_MS) * 1000],
      }));
    if (seen.size < MAX_DELETIONS) seen.add(key);
    // A refresh removes a binding too, and then adds it again.
    if (seen.has(key))
      noteDeletion(writeBehind, `binding ${key}`, () => (kind.read(key) ? undefined : Math.floor(wall()) * 1000));
  });
}
