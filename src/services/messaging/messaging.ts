import { Failure } from "../../base/failure.ts";
import type { Log } from "../../base/log.ts";
import type { Timers } from "../../base/timers.ts";
import type { Rights } from "../../guard/rights.ts";
import { canonicalNumber } from "../../guard/texting.ts";
import type { Core } from "../../proxy/core.ts";
import { isMyself } from "../../proxy/myself.ts";
import type { Database } from "../../store/database.ts";
import type { Alerts } from "../alerts/alerts.ts";
import type { Location } from "../registrar/location.ts";
import type { Services } from "../services.ts";
import { Courier } from "./courier.ts";
import { Fleet, type Serial } from "./fleet.ts";
import { Inbox } from "./inbox.ts";
import { type Modems, modemsFor, openModems } from "./modems.ts";
import { Outbox } from "./outbox.ts";
import { ALERTS } from "./schedule.ts";
import { Silo } from "./silo.ts";
import { openTexts, type Texts } from "./texts.ts";
import { postTexts } from "./webhook.ts";

/** What works with or without a server. */
export interface Messaging {
  readonly modems: Modems;
  readonly texts: Texts;
  readonly outbox: Outbox;
  readonly silo: Silo;
}

/** What moves the messages. */
export interface Messengers {
  readonly fleet: Fleet;
  readonly courier: Courier;
}

interface Needs extends Services {
  readonly database: Database;
  readonly timers: Timers;
  readonly log: Log;
}

interface ServerNeeds extends Needs, Messaging {
  readonly core: Core;
  readonly rights: Rights;
  readonly location: Location;
  readonly alerts: Alerts;
  readonly serial: Serial;
}

export async function openMessaging(given: Needs): Promise<Messaging> {
  const needs = { ...given, clock: given.timers.clock };
  const modems = await openModems(needs.database);
  const texts = await openTexts(needs.database, needs.settings, needs.clock);
  const silo = await Silo.open(needs);
  return { modems, texts, silo, outbox: await Outbox.open({ ...needs, modems, texts, silo }) };
}

export async function startMessengers(needs: ServerNeeds): Promise<Messengers> {
  const { core, rights, silo, location, timers } = needs;
  const inbox = await Inbox.open({
    ...needs,
    clock: timers.clock,
    canonical: (number) => canonicalNumber(rights, number),
    isOwnHost: (host) => isMyself(core, host, 0),
    received: postTexts(needs),
  });
  return { fleet: new Fleet({ ...needs, inbox }), courier: new Courier(core, silo, location) };
}

export type TextAlertNeeds = Pick<ServerNeeds, "settings" | "rights" | "modems" | "outbox">;

/** Queues an alert for each number of `alert-sms`. The owner has named them, so they need no user's rights. */
export async function textAlert(box: TextAlertNeeds, words: string): Promise<void> {
  const numbers = box.settings.get("alert-sms").map((number) => canonicalNumber(box.rights, number));
  const reachable = numbers.filter((number) => modemsFor(box.modems, number).length > 0);
  if (reachable.length === 0) throw new Failure(`no modem sends to ${numbers.join(" or ")}`);
  for (const number of reachable) {
    const accepted = box.outbox.accept(ALERTS, number, `Ringfence: ${words}`.slice(0, 450).toWellFormed());
    if ("cause" in accepted) throw new Failure(accepted.cause);
    await accepted.saved;
  }
}
