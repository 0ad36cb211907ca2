/** What a store knows of its cluster, also where no server is in touch with that. */
import { Failure } from "../base/failure.ts";
import type { Database } from "./database.ts";

export interface Membership {
  /** Whether it has ever been in step with a cluster, and has not left. */
  exists(): Promise<boolean>;
  /** It keeps its configuration. If it joins again, it does so as a new node. */
  leave(): Promise<void>;
}

export const CLUSTER_TABLES = ["nodes", "shared", "unsent_deletions", "usage_elsewhere"];

export const membershipOf = (database: Database): Membership => ({
  exists: async () => (await database.all("SELECT 1 FROM shared LIMIT 1")).length > 0,
  leave: () => database.commit(CLUSTER_TABLES.map((table) => ({ sql: `DELETE FROM ${table}` }))),
});

/** A backup has its node's call records and spending, which would then be in the cluster twice. */
export async function refuseOtherNodes(backup: Database, live: Database): Promise<void> {
  const OWN_ID = "SELECT item ->> 'id' AS id FROM nodes WHERE key = '(own)'";
  const [{ id = "" } = {}] = await backup.all<{ id?: string }>(OWN_ID);
  const sql = `SELECT item ->> 'name' AS name FROM nodes WHERE key = ? AND key NOT IN (${OWN_ID})`;
  const [other] = await live.all<{ name: string }>(sql, [id]);
  if (other) throw new Failure(`it is of the node ${other.name}. Restore it there, or first forget that node`);
}
