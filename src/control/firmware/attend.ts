/** What a server does for the image that it runs on. */
import { messageOf } from "../../base/failure.ts";
import type { Helper } from "../../services/firmware/helper.ts";
import { readSshKeys } from "../../services/firmware/ssh-keys.ts";
import { readStatus } from "../../services/firmware/status.ts";
import { priorityOf } from "../../services/pair/pairing.ts";
import type { Ip } from "../../sip/ip.ts";
import type { Running } from "../context.ts";
import { isOpenTo, useSetupFile } from "./setup.ts";
import { proveUpdate } from "./trial.ts";

export interface Attendance {
  isOpenTo(visitor: Ip): boolean;
  /** Once everything is being served. `setupToken` is for the console. */
  serving(setupToken: string | undefined): void;
}

/** `isScriptRefused` fails a trial: a version that cannot load the owner's script would route calls differently. */
export async function attend(box: Running, helper: Helper, isScriptRefused: boolean): Promise<Attendance> {
  const { settings, alerts, admins } = box;
  // Calls go on whatever becomes of these.
  const attempt = <Result>(work: Promise<Result>): Promise<Result | undefined> =>
    work.catch((error) => void box.log.error(messageOf(error)));

  const openMedia = () => attempt(helper("open-media", settings.get("media-ports")));
  settings.onChange((key) => key === "media-ports" && void openMedia());
  await openMedia();
  const { pairing } = box.pair;
  await attempt(helper("pair", ...(pairing ? [pairing.address, pairing.peer, String(priorityOf(pairing))] : [])));
  // A standby could not save what the file says.
  const hasFaults = box.pair.standing()?.isStandby ? undefined : await attempt(useSetupFile(box, helper));
  const [status, keys] = [await attempt(readStatus(helper)), await attempt(readSshKeys(helper))];

  if (status?.isDataLost) {
    const text = "The data partition is damaged, and nothing is being saved. Reset the box, and restore a backup";
    alerts.raise({ key: "data-lost", severity: "critical", text });
  }
  if (status?.update?.outcome === "failed" && !status.update.isTold) {
    const text = `The update to ${status.update.version} was taken back, because ${status.update.reason}`;
    alerts.raise({ key: "update", severity: "critical", text });
    await attempt(helper("update-told"));
  }

  // In each of the other cases the box already has an owner, who would not expect it to be open.
  const isUnclaimed = hasFaults === false && keys?.length === 0 && status?.isDataLost === false;
  return {
    isOpenTo: (visitor) => isUnclaimed && isOpenTo(box, visitor),
    serving(setupToken) {
      const showToken = () => void attempt(helper("show-token", (admins.size === 0 && setupToken) || ""));
      showToken();
      if (setupToken) admins.onChange(showToken);
      if (status?.isOnTrial === false) return;
      if (isScriptRefused) box.log.error("This version cannot load the saved script, so it will not pass a trial");
      else proveUpdate(box, helper);
    },
  };
}
