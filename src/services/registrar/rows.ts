import { type Clock, toWall } from "../../base/timers.ts";
import type { Database, Statement } from "../../store/database.ts";
import { eachRow } from "../../store/pages.ts";
import { Details, type NewBinding } from "./binding.ts";

const DEFAULTS = new Details();
const IN_COLUMNS = ["id", "aor", "contact", "updatedAt", "lifetime"];
const IN_JSON = (Object.keys(DEFAULTS) as (keyof Details)[]).filter((key) => !IN_COLUMNS.includes(key));

type Row = [id: number, aor: string, contact: string, updated: number, lifetime: number, details: Partial<Details>];

export async function loadBindings(
  database: Database,
  clock: Clock,
  each: (binding: NewBinding) => void,
): Promise<void> {
  const [now, wall] = [clock.now(), clock.wall()];
  await eachRow<Row>(database, "bindings", "aor, contact, updated, lifetime, json(details)", (row) => {
    const [id, aor, contact, updated, lifetime, details] = row;
    // A box without a battery starts in the past, which must not lengthen a binding's life.
    each(Object.assign(details, { id, aor, contact, lifetime, updatedAt: now - Math.max(0, wall - updated) }));
  });
}

/** The fields that have no column, and differ from their defaults. */
export function detailsOf(binding: Details): Partial<Details> {
  const details: Record<string, unknown> = {};
  for (const key of IN_JSON) if (binding[key] !== DEFAULTS[key]) details[key] = binding[key];
  return details;
}

export function saveBinding(binding: Details, clock: Clock): Statement {
  const { id, aor, contact, updatedAt, lifetime } = binding;
  const details = detailsOf(binding);
  return {
    sql: "INSERT OR REPLACE INTO bindings (id, aor, contact, updated, lifetime, details) VALUES (?, ?, ?, ?, ?, ?)",
    params: [id, aor, contact, toWall(clock, updatedAt), lifetime, JSON.stringify(details)],
  };
}

export function deleteBinding(id: number): Statement {
  return { sql: "DELETE FROM bindings WHERE id = ?", params: [id] };
}
