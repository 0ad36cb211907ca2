/** Modules that scripts load for something that the box has built in. */
import type { ScriptModule } from "../context.ts";

export const WITHOUT_EFFECT: readonly ScriptModule[] = [
  {
    name: "db_mysql",
    about: "The database drivers.",
    aliases: ["mysql", "db_sqlite", "db_postgres", "postgres", "db_text", "dbtext", "db_unixodbc"],
    ignored: "every database URL means the box's own store; fill that with `ringfence import kamailio`",
  },
  {
    name: "jsonrpcs",
    about: "The management interfaces.",
    aliases: ["ctl", "cfg_rpc", "counters", "mi_fifo", "mi_rpc"],
    ignored: "`ringfence rpc` and /rpc are always there, and the setting fifo opens SER's FIFO",
  },
  { name: "tls", about: "TLS.", ignored: "TLS is built in, with the certificate of `ringfence certificate`" },
  {
    name: "debugger",
    about: "Tracing a script.",
    ignored: "`ringfence explain` and `ringfence trace` show what a script does",
  },
];
