import type { Records } from "../accounting/records.ts";
import type { Referee } from "../auth/authenticator.ts";
import { Client, type ClientNeeds } from "./client.ts";
import { createReferee, type DigestNeeds } from "./digest.ts";
import { Code } from "./packet.ts";
import { Spool, type SpoolNeeds } from "./spool.ts";

interface Needs extends ClientNeeds, DigestNeeds, SpoolNeeds {
  readonly records: Records;
}

/** Each half is there only while its setting is on. */
export interface Radius {
  readonly access: Client | undefined;
  readonly referee: Referee | undefined;
  readonly spool: Spool | undefined;
  stop(): void;
}

export async function openRadius(needs: Needs): Promise<Radius> {
  const { settings, records } = needs;
  const access = settings.get("radius-auth") === "on" ? new Client(needs, Code.AccessRequest) : undefined;
  const spool =
    settings.get("radius-accounting") === "on"
      ? await Spool.open(needs, new Client(needs, Code.AccountingRequest))
      : undefined;
  records.onSaved = spool?.add.bind(spool);
  return {
    access,
    referee: access && createReferee(needs, access),
    spool,
    stop() {
      records.onSaved = undefined;
      spool?.stop();
    },
  };
}
