import type { ScriptModule } from "../context.ts";
import { acc } from "./acc.ts";
import { auth } from "./auth.ts";
import { cfgutils } from "./cfgutils.ts";
import { core } from "./core.ts";
import { cpl } from "./cpl.ts";
import { dialog } from "./dialog.ts";
import { dialplan } from "./dialplan.ts";
import { domain } from "./domain.ts";
import { enumModule } from "./enum.ts";
import { eventRouting } from "./event-routing.ts";
import { exec } from "./exec.ts";
import { guard } from "./guard.ts";
import { htable } from "./htable.ts";
import { jabber } from "./jabber.ts";
import { maxfwd } from "./maxfwd.ts";
import { msilo, sms } from "./messages.ts";
import { mqueue } from "./mqueue.ts";
import { nat } from "./nat.ts";
import { nathelper } from "./nathelper.ts";
import { office } from "./office.ts";
import { permissions } from "./permissions.ts";
import { pike } from "./pike.ts";
import { presence } from "./presence.ts";
import { pv } from "./pv.ts";
import { radius } from "./radius.ts";
import { registrar } from "./registrar.ts";
import { rr } from "./rr.ts";
import { rtimer } from "./rtimer.ts";
import { rtpengine, rtpproxy } from "./rtpproxy.ts";
import { sanity } from "./sanity.ts";
import { screen } from "./screen.ts";
import { siputils } from "./siputils.ts";
import { sl } from "./sl.ts";
import { snmp } from "./snmp.ts";
import { textops } from "./textops.ts";
import { textopsx } from "./textopsx.ts";
import { tm } from "./tm.ts";
import { aliasDb, group, uriDb } from "./users.ts";
import { usrloc } from "./usrloc.ts";
import { voicemail } from "./voicemail.ts";
import { WITHOUT_EFFECT } from "./without-effect.ts";
import { xlog } from "./xlog.ts";

export const MODULES: readonly ScriptModule[] = [
  core,
  acc,
  aliasDb,
  auth,
  cfgutils,
  cpl,
  dialog,
  dialplan,
  domain,
  enumModule,
  eventRouting,
  exec,
  group,
  guard,
  htable,
  jabber,
  maxfwd,
  mqueue,
  msilo,
  nat,
  nathelper,
  office,
  permissions,
  pike,
  presence,
  pv,
  radius,
  registrar,
  rr,
  rtimer,
  rtpengine,
  rtpproxy,
  sanity,
  screen,
  siputils,
  sl,
  sms,
  snmp,
  textops,
  textopsx,
  tm,
  uriDb,
  usrloc,
  voicemail,
  xlog,
  ...WITHOUT_EFFECT,
];
