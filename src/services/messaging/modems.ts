import type { SerialSettings } from "../../../sms-modem/serial/link.ts";
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";

export interface ModemSettings extends SerialSettings {
  readonly name: string;
  readonly pin: string;
  /** Set before the PIN is tried, and cleared once the SIM is unlocked. Three wrong ones would lock it. */
  readonly isPinSpent: boolean;
  /** The user or ring group for a text that is for nobody else. Empty for none. */
  readonly inbox: string;
  /** It sends only to numbers that start with one of these. Without any, it sends to all. */
  readonly prefixes: readonly string[];
  /** Both count parts. */
  readonly perMinute: number;
  readonly perDay: number;
}

export type Modems = Collection<ModemSettings>;

export function openModems(database: Database): Promise<Modems> {
  return openCollection(database, { table: "modems", noun: "modem", max: 32, keyOf: ({ name }) => name });
}

/** The modems that may send to a number, each with the length of its prefix: the longest is the best. */
export function modemsFor(modems: Modems, number: string): { modem: ModemSettings; fit: number }[] {
  return modems.list().flatMap((modem) => {
    const lengths = (modem.prefixes.length > 0 ? modem.prefixes : [""])
      .filter((prefix) => number.startsWith(prefix))
      .map(({ length }) => length);
    return lengths.length > 0 ? [{ modem, fit: Math.max(...lengths) }] : [];
  });
}
