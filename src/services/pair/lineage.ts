/** Where a store stands in the pair's history. It is a row of the store, and changes with each transaction. */
import { Failure } from "../../base/failure.ts";
import type { Database, Statement } from "../../store/database.ts";
import { MIGRATIONS } from "../../store/migrations.ts";
import type { Channel } from "./channel.ts";
import type { Pairing } from "./pairing.ts";

/** An epoch is one run of a server, or of a command, that has written to the store. */
export interface Position {
  readonly epoch: string;
  readonly serial: number;
  /** Of that transaction, in ms since 1970. */
  readonly time: number;
}

export interface Lineage extends Position {
  /** Tells it from a store that was in another pair. */
  readonly pair: string;
  /** The id of the box that has written this epoch. */
  readonly author: string;
  /** The latest of the other box's own writing that it holds. */
  readonly copied?: Position | undefined;
}

/** What each box says first. */
export interface Hello {
  readonly id: string;
  readonly address: string;
  readonly primarySince: number;
  readonly format: number;
  readonly lineage?: Lineage | undefined;
}

/** The active box's answer: the standby goes on from where it is, gets a whole copy, or first hands over what only it has. */
export type Plan = "resume" | "copy" | "merge";

export const pairNameOf = ({ key }: Pairing): string =>
  Bun.CryptoHasher.hash("sha256", `name ${key}`, "hex").slice(0, 16);

export async function readLineage(database: Database, pairing: Pairing): Promise<Lineage | undefined> {
  const [row] = await database.all<{ item: string }>("SELECT item FROM lineage");
  const lineage: Lineage | undefined = row && JSON.parse(row.item);
  return lineage?.pair === pairNameOf(pairing) ? lineage : undefined;
}

export const savingLineage = (lineage: Lineage): Statement => ({
  sql: "INSERT OR REPLACE INTO lineage (id, item) VALUES (1, ?)",
  params: [JSON.stringify(lineage)],
});

/** Of two primaries, the one that was promoted later stays so. */
export const mustStepDown = (own: Pairing, other: Hello): boolean =>
  own.primarySince > 0 && (other.primarySince - own.primarySince || other.id.localeCompare(own.id)) > 0;

/** Why these two cannot share a store, if that is so. */
function mismatchOf(own: Hello, other: Hello): string | undefined {
  if (other.id === own.id) return "it is this box itself, or has a copy of its data directory";
  if (other.address !== own.address)
    return `its floating address is ${other.address}, and not ${own.address}: leave the pair on one, and join again`;
  return other.format === own.format
    ? undefined
    : `it has ${other.format > own.format ? "a newer" : "an older"} version of Ringfence: update the older one`;
}

/** Both ends begin with this. Throws a Failure where the two do not belong together. */
export async function greet(
  channel: Channel,
  { id, address, primarySince }: Pairing,
  lineage: Lineage | undefined,
): Promise<Hello> {
  const own = { id, address, primarySince, lineage, format: MIGRATIONS.length };
  await channel.say(own);
  const other = await channel.hear<Hello>();
  const mismatch = mismatchOf(own, other);
  if (mismatch) throw new Failure(mismatch);
  return other;
}

/** Whether the standby has written something itself that the active box has not got. */
export function hasDiverged({ id, lineage }: Hello, active: Lineage): boolean {
  return lineage?.author === id && (active.copied?.epoch !== lineage.epoch || active.copied.serial < lineage.serial);
}
