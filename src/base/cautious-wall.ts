import type { Clock } from "./timers.ts";

const DAY_MS = 24 * 3600_000;

/** The time by which old things are deleted. A leap of more than a day is believed only once it has lasted for one. */
export function cautiousWall({ now, wall }: Clock): () => number {
  let offset = wall() - now();
  let leaptAt: number | undefined;
  return () => {
    leaptAt = wall() - now() - offset > DAY_MS ? (leaptAt ?? now()) : undefined;
    if (leaptAt === undefined || now() - leaptAt >= DAY_MS) offset = wall() - now();
    return now() + offset;
  };
}
