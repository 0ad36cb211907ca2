/** What the ledger shares. Times travel as ms since 1970. */
import { Failure } from "../../base/failure.ts";
import { type Clock, toWall } from "../../base/timers.ts";
import type { Ban } from "../../guard/screening/bans.ts";
import type { Screen } from "../../guard/screening/screen.ts";
import { heldBy, splitHolder } from "../../transport/flows.ts";
import type { Stored, Table } from "../htable/table.ts";
import type { Tables } from "../htable/tables.ts";
import { type Binding, type Details, isHeldHere, type NewBinding, newestFirst } from "../registrar/binding.ts";
import type { Location } from "../registrar/location.ts";
import { detailsOf } from "../registrar/rows.ts";
import type { Kind } from "./ledger.ts";

const fromWall = (clock: Clock, wall: number): number => wall - clock.wall() + clock.now();

/** A phone's refresh has the same at whichever node it arrives. */
const keyOf = ({ table, aor, contact, instance, regId, lifetime }: Details): string =>
  JSON.stringify([table, aor, contact, instance, regId, Number(lifetime === 0)]);

export function bindingsKind(location: Location, self: string): Kind<NewBinding> {
  const { clock } = location;
  function find(key: string): Binding[] {
    const [table, aor] = JSON.parse(key) as [string, string];
    return location.bindings(aor, table).filter((binding) => keyOf(binding) === key);
  }
  return {
    held: () => location.all().map((binding) => [keyOf(binding), toWall(clock, binding.updatedAt)]),
    read(key) {
      const [binding] = find(key).sort(newestFirst);
      if (!binding) return undefined;
      const { aor, contact, lifetime, updatedAt, source } = binding;
      const held = source && isHeldHere(binding) ? heldBy(source, self) : source;
      return { ...detailsOf(binding), aor, contact, lifetime, source: held, updatedAt: toWall(clock, updatedAt) };
    },
    write(key, value) {
      const old = find(key);
      const updatedAt = Math.min(clock.now(), fromWall(clock, value?.updatedAt ?? 0));
      if (!value || (value.lifetime && updatedAt + value.lifetime * 1000 <= clock.now())) {
        location.change(old, []);
        return true;
      }
      const [ends, holder] = splitHolder(value.source ?? "");
      const added = { ...value, updatedAt, source: holder === self ? ends : value.source, id: old[0]?.id ?? 0 };
      // As after a restart, when all come again.
      const isSame = ({ source, cseq, updatedAt: time }: Binding): boolean =>
        source === added.source && cseq > 0 && cseq === added.cseq && Math.abs(time - updatedAt) < 1000;
      if (old.some(isSame)) return true;
      const hasRoom = location.hasRoom(value.aor, JSON.parse(key)[0], 1 - old.length);
      if (hasRoom) location.change(old, [added]);
      return hasRoom;
    },
    watch(edited) {
      location.onEdit = (binding) => edited(keyOf(binding));
    },
  };
}

export function bansKind(screen: Screen, clock: Clock): Kind<Ban[]> {
  const { bans } = screen;
  return {
    held: () => [],
    read(address) {
      const all = bans.of(address).map((ban) => ({ ...ban, until: toWall(clock, ban.until) }));
      return all.length > 0 ? all : undefined;
    },
    write(address, all) {
      if (!all) screen.forgive(address);
      for (const ban of all ?? []) bans.put({ ...ban, until: fromWall(clock, ban.until) });
      return true;
    },
    watch(edited) {
      bans.onEdit = edited;
    },
  };
}

export function htablesKind(tables: Tables, clock: Clock): Kind<[value: Stored, until?: number]> {
  const keyFor = ({ name }: Table, key: string): string => JSON.stringify([name, key]);
  function find(text: string): [Table | undefined, string] {
    const [name, key] = JSON.parse(text) as [string, string];
    const table = tables.all.get(name);
    return [table?.definition.isReplicated ? table : undefined, key];
  }
  return {
    *held() {
      for (const table of tables.all.values())
        if (table.definition.isReplicated) for (const { key } of table.all()) yield [keyFor(table, key), 0];
    },
    read(text) {
      const [table, key] = find(text);
      const item = table?.item(key);
      const left = item && table?.msLeft(item);
      return item && (left === undefined ? [item.value] : [item.value, Math.round(clock.wall() + left)]);
    },
    write(text, [value, until] = [] as never) {
      const [table, key] = find(text);
      const seconds = until === undefined ? undefined : (until - clock.wall()) / 1000;
      try {
        if (value === undefined || (seconds ?? 1) <= 0) table?.delete(key);
        else {
          table?.set(key, value);
          table?.expireIn(key, seconds ?? 0);
        }
        return table !== undefined;
      } catch (error) {
        // It is full.
        if (error instanceof Failure) return false;
        throw error;
      }
    },
    watch(edited) {
      tables.onEdit = (table, key) => edited(keyFor(table, key));
    },
  };
}
