import type { ScriptModule } from "../context.ts";
import { acc } from "./acc.ts";
import { auth } from "./auth.ts";
import { core } from "./core.ts";
import { dialog } from "./dialog.ts";
import { dialplan } from "./dialplan.ts";
import { guard } from "./guard.ts";
import { maxfwd } from "./maxfwd.ts";
import { msilo, sms } from "./messages.ts";
import { nat } from "./nat.ts";
import { office } from "./office.ts";
import { pv } from "./pv.ts";
import { registrar } from "./registrar.ts";
import { rr } from "./rr.ts";
import { screen } from "./screen.ts";
import { siputils } from "./siputils.ts";
import { sl } from "./sl.ts";
import { textops } from "./textops.ts";
import { tm } from "./tm.ts";
import { aliasDb, group, uriDb } from "./users.ts";
import { usrloc } from "./usrloc.ts";
import { xlog } from "./xlog.ts";

export const MODULES: readonly ScriptModule[] = [
  core,
  acc,
  aliasDb,
  auth,
  dialog,
  dialplan,
  group,
  guard,
  maxfwd,
  msilo,
  nat,
  office,
  pv,
  registrar,
  rr,
  screen,
  siputils,
  sl,
  sms,
  textops,
  tm,
  uriDb,
  usrloc,
  xlog,
];
