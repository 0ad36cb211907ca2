/** What makes this box half of a pair. It is a file beside the store, since the store is the same on both. */
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Failure, messageOf } from "../../base/failure.ts";

const PAIRING_FILE = "pair.json";
/** On which the active box is dialled by the other. */
export const PAIR_PORT = 5058;

export interface Pairing {
  /** The floating address, and the other box's own. */
  readonly address: string;
  readonly peer: string;
  /** 32 hex digits that both have. */
  readonly key: string;
  /** Random, and this box's alone. */
  readonly id: string;
  /** When it became the primary, in ms since 1970. 0 for the secondary. */
  readonly primarySince: number;
}

export interface Standing {
  readonly isStandby: boolean;
  /** Why the other box does not have all that the active one has. Empty while it does. */
  readonly problem: string;
  /** Whether it has a store that it could serve from. */
  readonly isReady: boolean;
}

export interface Pair {
  readonly pairing: Pairing | undefined;
  /** Undefined for a single box, and without a server. */
  standing(): Standing | undefined;
  /** A server then starts again. */
  change(pairing: Pairing | undefined): void;
}

export const SINGLE: Pair = {
  pairing: undefined,
  standing: () => undefined,
  change() {
    throw new Failure("This box cannot be part of a pair");
  },
};

/** For keepalived. When both have held the address, the primary keeps it. */
export const priorityOf = ({ primarySince }: Pairing): number => (primarySince > 0 ? 150 : 100);

export function readPairing(directory: string): Pairing | undefined {
  const path = join(directory, PAIRING_FILE);
  try {
    return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined;
  } catch (error) {
    throw new Failure(`Cannot read ${path}: ${messageOf(error)}. Delete it, and pair the box again`);
  }
}

export function writePairing(directory: string, pairing: Pairing | undefined): void {
  const path = join(directory, PAIRING_FILE);
  try {
    if (!pairing) return void rmSync(path, { force: true });
    writeFileSync(`${path}.new`, `${JSON.stringify(pairing)}\n`, { mode: 0o600, flush: true });
    renameSync(`${path}.new`, path);
  } catch (error) {
    throw new Failure(`Cannot write ${path}: ${messageOf(error)}`);
  }
}

/** Why the configuration cannot be changed here now, if that is so. */
export function whyFrozen({ pairing, standing }: Pair): string | undefined {
  if (!pairing || pairing.primarySince > 0 || standing()?.problem === "") return undefined;
  return (
    `This is the secondary of a pair, and takes no change while it is not in step with the primary at ${pairing.peer}. ` +
    "If that one is gone for good, promote this one"
  );
}
