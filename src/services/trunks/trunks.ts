import { Failure } from "../../base/failure.ts";
import type { Database, Statement } from "../../store/database.ts";
import { quote } from "../settings/values.ts";
import { acceptAddress, acceptTrunk, TRUNK_DEFAULTS, type Trunk, type TrunkChanges } from "./trunk.ts";

export type { Trunk };

export interface Trunks {
  /** Lowest priority number first, then oldest first. The same array until the next change. */
  list(): readonly Trunk[];
  find(name: string): Trunk | undefined;
  /** Like `find`, but throws a Failure for an unknown name. */
  get(name: string): Trunk;
  add(name: string, uri: string, options?: Omit<TrunkChanges, "uri">): Promise<Trunk>;
  update(name: string, changes: TrunkChanges): Promise<Trunk>;
  remove(name: string): Promise<Trunk>;
  onChange(listener: () => void): void;
}

async function readTrunks(database: Database): Promise<Map<string, Trunk>> {
  const rows = await database.all<Record<"name" | "uri" | "options", string>>(
    "SELECT name, uri, options FROM trunks ORDER BY id",
  );
  return new Map(
    rows.map(({ name, uri, options }) => [
      name.toLowerCase(),
      { ...TRUNK_DEFAULTS, ...JSON.parse(options), name, ...acceptAddress(uri) },
    ]),
  );
}

export async function openTrunks(database: Database): Promise<Trunks> {
  let trunks = await readTrunks(database);
  const listeners: (() => void)[] = [];
  const byPriority = () => [...trunks.values()].sort((a, b) => a.priority - b.priority);
  let ordered = byPriority();

  const find = (name: string) => trunks.get(name.toLowerCase());

  function existing(name: string): Trunk {
    const trunk = find(name);
    if (!trunk) throw new Failure(`There is no trunk ${quote(name)}`);
    return trunk;
  }

  async function commit(statement: Statement, apply: () => void): Promise<void> {
    await database.commit([statement]);
    apply();
    changed();
  }

  function changed(): void {
    ordered = byPriority();
    for (const listener of listeners) listener();
  }

  database.follow?.("trunks", async (keys) => {
    const now = await readTrunks(database);
    // One that stays the same object keeps its link.
    for (const [key, trunk] of trunks) if (!keys.includes(key)) now.set(key, trunk);
    trunks = now;
    changed();
  });

  async function save(trunk: Trunk): Promise<Trunk> {
    const sql = `INSERT INTO trunks (name, uri, options) VALUES (?, ?, ?)
      ON CONFLICT (name) DO UPDATE SET uri = excluded.uri, options = excluded.options`;
    const options = JSON.stringify(trunk, Object.keys(TRUNK_DEFAULTS));
    const params = [trunk.name, trunk.uri, options];
    await commit({ sql, params }, () => trunks.set(trunk.name.toLowerCase(), trunk));
    return trunk;
  }

  return {
    list: () => ordered,
    find,
    get: existing,
    add: (name, uri, options = {}) =>
      database.inTurn(() => {
        const trunk = acceptTrunk({ ...TRUNK_DEFAULTS, name, uri }, options);
        if (find(trunk.name)) throw new Failure(`The trunk ${trunk.name} already exists`);
        return save(trunk);
      }),
    update: (name, changes) => database.inTurn(() => save(acceptTrunk(existing(name), changes))),
    remove: (name) =>
      database.inTurn(async () => {
        const trunk = existing(name);
        const statement = { sql: "DELETE FROM trunks WHERE name = ?", params: [trunk.name] };
        await commit(statement, () => trunks.delete(trunk.name.toLowerCase()));
        return trunk;
      }),
    onChange: (listener) => void listeners.push(listener),
  };
}
