import { Alarm, type Timers } from "../../base/timers.ts";
import type { Dialog, Party } from "../../proxy/dialog.ts";
import { DialogMap } from "../../proxy/dialog-map.ts";
import type { Dialogs } from "../../proxy/dialogs.ts";
import { restoreFlow } from "../../transport/flows.ts";
import { isReliable, type Network } from "../../transport/network.ts";
import type { Location } from "../registrar/location.ts";
import type { Settings } from "../settings/settings.ts";

interface Needs {
  readonly dialogs: Dialogs;
  readonly location: Location;
  readonly network: Network;
  readonly settings: Settings;
  readonly timers: Timers;
}

const MAX_MISSES = 2;

/** A phone whose connection broke is on the one that it has registered over since. */
function follow({ network, location }: Needs, party: Party): void {
  if (!isReliable(party.flow) || network.isConnected(party.flow) || party.user === undefined) return;
  const flows = location.bindings(party.user).flatMap(({ source }) => restoreFlow(network, source) ?? []);
  const [flow, ...others] = flows.filter(
    (each) => each.remote.text === party.flow.remote.text && network.isConnected(each),
  );
  if (flow && others.length === 0) party.flow = flow;
}

/** Asks each phone in a tracked call, with an OPTIONS, whether it is still there, and ends the call when it is not. */
export function probeCalls(needs: Needs): void {
  const { dialogs, settings, timers } = needs;
  const alarms = new DialogMap<Alarm[]>();
  const interval = (): number => settings.get("probe-interval") * 1000;

  function watch(dialog: Dialog, party: Party): Alarm {
    let misses = 0;
    const alarm = new Alarm(() => {
      // Only the emergency services decide that such a call is over.
      if (dialog.charge?.class === "emergency") return;
      follow(needs, party);
      dialogs.send(dialog, party, { method: "OPTIONS", headers: "", timeout: interval() / 2 }, (response) => {
        if (dialog.state !== "confirmed") return;
        const phone = `the phone of ${party.user ?? (party === dialog.caller ? "the caller" : "the callee")}`;
        misses = !response || response.status === 408 ? misses + 1 : 0;
        if (response?.status === 481) dialogs.hangUp(dialog, `${phone} no longer knew the call`);
        else if (misses >= MAX_MISSES) dialogs.hangUp(dialog, `${phone} stopped responding`);
        else timers.arm(alarm, misses > 0 ? interval() / 2 : interval());
      });
    });
    timers.arm(alarm, interval());
    return alarm;
  }

  function changed(dialog: Dialog): void {
    if (alarms.get(dialog)) return;
    const phones = [dialog.caller, dialog.callee].filter(({ trunk }) => trunk === undefined);
    alarms.add(
      dialog,
      phones.map((party) => watch(dialog, party)),
    );
  }

  dialogs.active().forEach(changed);
  dialogs.observe({
    changed,
    ended(dialog) {
      for (const alarm of alarms.get(dialog) ?? []) timers.cancel(alarm);
      alarms.delete(dialog);
    },
  });
}
