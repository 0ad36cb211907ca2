import { type Place, Roster } from "../base/roster.ts";
import type { Dialog } from "./dialog.ts";

/** What a service keeps for each tracked dialog, the oldest first. It must delete it when the dialog ends. */
export class DialogMap<V> {
  private readonly entries = new Roster<{ readonly dialog: Dialog; readonly value: V }>();
  private readonly bySeat: (Place<{ readonly dialog: Dialog; readonly value: V }> | undefined)[] = [];

  get size(): number {
    return this.entries.size;
  }

  get(dialog: Dialog): V | undefined {
    const entry = this.bySeat[dialog.seat]?.item;
    return entry?.dialog === dialog ? entry.value : undefined;
  }

  /** A dialog that has a value keeps it. */
  add(dialog: Dialog, value: V): void {
    this.bySeat[dialog.seat] ??= this.entries.add({ dialog, value });
  }

  delete(dialog: Dialog): void {
    const place = this.bySeat[dialog.seat];
    if (place?.item.dialog !== dialog) return;
    this.entries.remove(place);
    this.bySeat[dialog.seat] = undefined;
  }

  values(): V[] {
    return this.entries.list().map(({ value }) => value);
  }
}
