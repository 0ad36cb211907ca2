import type { Dialog, Party } from "../../proxy/dialog.ts";
import type { Dialogs } from "../../proxy/dialogs.ts";
import type { Database } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import { formatFlow, restoreFlow } from "../../transport/flows.ts";
import type { Network } from "../../transport/network.ts";

type SavedParty = Omit<Party, "flow"> & { flow: string };
type SavedDialog = Omit<Dialog, "seat" | "caller" | "callee"> & { caller: SavedParty; callee: SavedParty };

const savedParty = (party: Party): SavedParty => ({ ...party, flow: formatFlow(party.flow) });

function restoredParty(network: Network, party: SavedParty): Party | undefined {
  const flow = restoreFlow(network, party.flow);
  return flow && { ...party, flow };
}

/** Brings back the calls that were in progress when the box stopped, and keeps the store up to date from then on. */
export async function keepDialogs(
  dialogs: Dialogs,
  network: Network,
  database: Database,
  writes: WriteBehind,
): Promise<void> {
  const written = new Set<string>();
  function remove(id: string): void {
    if (!written.delete(id)) writes.forget(`dialog ${id}`);
    else writes.put(`dialog ${id}`, () => ({ sql: "DELETE FROM dialogs WHERE id = ?", params: [id] }));
  }

  for (const row of await database.all<{ dialog: string }>("SELECT dialog FROM dialogs")) {
    const saved: SavedDialog = JSON.parse(row.dialog);
    written.add(saved.id);
    const [caller, callee] = [restoredParty(network, saved.caller), restoredParty(network, saved.callee)];
    if (caller && callee) dialogs.add({ ...saved, seat: -1, caller, callee });
    else remove(saved.id);
  }

  dialogs.observe({
    changed: (dialog) =>
      writes.put(`dialog ${dialog.id}`, () => {
        written.add(dialog.id);
        const { seat: _, caller, callee, ...rest } = dialog;
        const saved: SavedDialog = { ...rest, caller: savedParty(caller), callee: savedParty(callee) };
        return {
          sql: "INSERT OR REPLACE INTO dialogs (id, dialog) VALUES (?, ?)",
          params: [dialog.id, JSON.stringify(saved)],
        };
      }),
    ended: ({ id }) => remove(id),
  });
}
