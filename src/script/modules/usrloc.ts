import { MATCHING_MODES } from "../../services/registrar/config.ts";
import type { ScriptModule } from "../context.ts";
import { ignored, parametersOf, words } from "./parameters.ts";

export const { toggle, number, mode } = parametersOf(({ registrar }) => registrar);

/** SER has these in registrar, and Kamailio in usrloc. */
export const sharedParameters = {
  use_domain: toggle("useDomain", "The host is part of an address of record"),
  desc_time_order: toggle("newestFirst", "lookup() puts the newest binding first, whatever its q"),
};

const COLUMNS = words(`user domain contact expires q callid cseq methods flags cflags user_agent received socket path
  ruid instance reg_id server_id connection_id keepalive partition`).map((name) => `${name}_column`);
const DATABASE = words(`db_url db_insert_update db_update_as_insert db_check_update db_ops_ruid db_raw_fetch_type
  db_insert_null expires_type version_table server_id_filter skip_remote_socket`);
const KEEPALIVE = words("ka_mode ka_method ka_from ka_domain ka_filter ka_timeout ka_loglevel ka_logmsg");

export const usrloc: ScriptModule = {
  name: "usrloc",
  about: "Keeps the bindings that the registrar makes",
  parameters: {
    ...sharedParameters,
    db_mode: mode(
      "persist",
      [false, true, true, true, false],
      "0 and 4 keep registrations in memory only; 1, 2 and 3 write them to the store, as is the default",
    ),
    matching_mode: mode(
      "matching",
      MATCHING_MODES,
      "What identifies a binding: 0 its Contact, 1 Contact and Call-ID, 2 Contact and Path, 3 Call-ID",
    ),
    cseq_delay: number("cseqDelay", 0, 3600, "Seconds for which a repeated CSeq counts as a retransmission"),
    nat_bflag: number("natBranchFlag", -1, 31, "The branch flag that path_use_received sets"),
    ...ignored("the table grows by itself", "hash_size"),
    ...ignored("each binding has its own timer", "timer_interval", "timer_procs", "db_timer_clean", "rm_expired_delay"),
    ...ignored("all stored bindings are loaded at the start", "preload", "db_load", "fetch_rows", "load_rank"),
    ...ignored("bindings are kept in the box's own store", ...DATABASE, ...COLUMNS),
    ...ignored("a binding and its connection end separately", "handle_lost_tcp", "close_expired_tcp", "db_clean_tcp"),
    ...ignored("usrloc sends no keepalives", ...KEEPALIVE),
  },
};
