/** Wires in the services that an office can do without. The code of each is loaded when it is switched on. */
import type { Random } from "./base/keyed-hash.ts";
import type { Timers } from "./base/timers.ts";
import type { Optionals, Running, Stored } from "./control/context.ts";
import { Optional, type Recipe, type Stoppable } from "./services/optional.ts";
import type { Outlets } from "./services/outlets.ts";
import type { SettingKey } from "./services/settings/table.ts";
import type { Database } from "./store/database.ts";
import type { WriteBehind } from "./store/write-behind.ts";
import { isInside } from "./transport/inside.ts";
import type { Network } from "./transport/network.ts";

interface Needs extends Stored {
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly timers: Timers;
  readonly network: Network;
  readonly outlets: Outlets;
  readonly random: Random;
}

/** None is running yet. `box` is asked only when one other than RADIUS starts. */
export function planOptionals(needs: Needs, box: () => Running): Optionals {
  const { settings, accounts, ringGroups, waitingMessages } = needs;
  const optional = <Service extends Stoppable>(recipe: Recipe<Service>) => new Optional(needs, recipe);
  const isOn = (key: SettingKey): boolean => settings.get(key) !== "off";
  const values = (...keys: SettingKey[]): unknown[] => keys.map(settings.get);
  /** False unless each has a value. */
  const given = (...keys: SettingKey[]) => values(...keys).every((value) => String(value) !== "") && values(...keys);
  const all = () => ({ ...needs, ...box() });

  const optionals: Optionals = {
    radius: optional({
      name: "RADIUS",
      wanted: () =>
        (isOn("radius-auth") || isOn("radius-accounting")) &&
        given("radius-servers", "radius-secret", "radius-auth", "radius-accounting"),
      start: async () => (await import("./services/radius/radius.ts")).openRadius(needs),
    }),
    jabber: optional({
      name: "Jabber",
      wanted: () => given("jabber-server", "jabber-domain", "jabber-secret"),
      start: async () => (await import("./services/jabber/jabber.ts")).Jabber.open(all()),
    }),
    presence: optional({
      name: "Presence",
      wanted: () => (isOn("presence") || isOn("voicemail")) && [],
      start: async () => (await import("./services/presence/presence.ts")).Presence.open(all()),
    }),
    voicemail: optional({
      name: "Voicemail",
      wanted: () => isOn("voicemail") && [],
      start: async () =>
        new (await import("./services/voicemail/voicemail.ts")).Voicemail({ ...all(), pool: box().media.pool }),
    }),
    cpl: optional({
      name: "CPL",
      wanted: () => isOn("cpl") && values("timezone"),
      start: async () => (await import("./services/cpl/cpl.ts")).Cpl.open(all()),
    }),
    snmp: optional({
      name: "SNMP",
      wanted: () => given("snmp-community", "snmp-listen"),
      start: async () => (await import("./control/snmp/agent.ts")).serveSnmp(box(), needs.outlets.datagrams),
    }),
  };

  function review(): void {
    optionals.presence.current?.review();
    optionals.jabber.current?.review();
  }
  settings.onChange((key) => /^(presence|pickup|voicemail|jabber)/.test(key) && optionals.jabber.follow().then(review));
  for (const table of [accounts, ringGroups, waitingMessages]) table.onChange(review);
  accounts.onRevoked((user) => optionals.presence.current?.revoke(user));
  return optionals;
}

/** Presence comes after Jabber, since a subscription that it brings back may be to a contact. */
export async function startOptionals({ jabber, presence, voicemail, cpl, snmp, core }: Running): Promise<void> {
  for (const service of [jabber, presence, voicemail, cpl, snmp]) await service.follow();
  for (const dialog of core.dialogs.active().filter(({ callee }) => isInside(callee.flow)))
    core.timers.after(0, () => core.dialogs.hangUp(dialog, "the box restarted during a call to the voicemail"));
}

/** Presence is left as it is: its subscriptions outlast a restart. */
export async function stopOptionals({ voicemail, jabber, radius, snmp }: Running): Promise<void> {
  for (const service of [voicemail, jabber, radius, snmp]) await service.close();
}
