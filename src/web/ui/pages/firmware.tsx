import type { VNode } from "preact";
import { change, http, may, messageOf, useRpc, type Values } from "../api.ts";
import { Ask } from "../parts/actions.tsx";
import { notify, openDialog } from "../parts/dialog.tsx";
import { Form } from "../parts/form.tsx";
import { Card, Facts, Show } from "../parts/layout.tsx";

interface State extends Readonly<Record<"board" | "version" | "revision" | "slot" | "watchdog", string>> {
  readonly isOnTrial: boolean;
  readonly update: Readonly<Record<"version" | "outcome" | "reason", string>> | null;
  readonly isDataLost: boolean;
  readonly freeMegabytes: number;
  readonly localTime: string;
  readonly clock: string;
  readonly clockSource: string;
}

const FORCE = { label: "Even during calls", about: "those whose audio goes through the box lose it" };

const restarting = (text: string): void => openDialog("The box is starting again", <p>{text}</p>);

function Update(): VNode {
  async function submit(_: Values, { force }: Values): Promise<void> {
    const file = document.querySelector<HTMLInputElement>("#update")?.files?.[0];
    const { version } = await (await http("PUT", force ? "/update?force" : "/update", file)).json();
    restarting(`It tries ${version}, and goes back by itself unless that works. Log in again in a minute or two.`);
  }
  return (
    <Form fields={[{ key: "force", type: "boolean", ...FORCE }]} action="Install" submit={submit}>
      <p>Checking and writing it takes a minute or so, during which calls go on. Then the box starts again.</p>
      <div class="field">
        <label for="update">Update file</label>
        <input id="update" type="file" accept=".update" required />
      </div>
    </Form>
  );
}

function latestUpdate({ update, isOnTrial }: State): string {
  if (!update) return "";
  if (update.outcome === "failed") return `${update.version} was taken back, because ${update.reason}`;
  if (update.outcome === "installed") return `${update.version} was installed`;
  return `${update.version} ${isOnTrial ? "is on trial" : "is about to be tried"}`;
}

function setClock(): void {
  change("box.time", { time: new Date().toISOString() }).catch((error) => notify(messageOf(error)));
}

export function Firmware(): VNode {
  const state = useRpc<State>("box.show", {}, 5000);
  const buttons = may("update.install") && (
    <>
      {state.data && state.data.clock !== "ntp" && (
        <button type="button" onClick={setClock}>
          Set the clock from this computer
        </button>
      )}
      <Ask
        label="Reboot"
        title="Start the box again?"
        method="box.reboot"
        action="Reboot"
        wording={{ force: FORCE }}
        done={() => restarting("Log in again in a minute.")}
      >
        <p>Until it is back, no call can be made, not even for help.</p>
      </Ask>
      <button type="button" class="primary" onClick={() => openDialog("Install an update", <Update />)}>
        Update
      </button>
    </>
  );
  const reset = (
    <Ask
      label="Reset"
      title="Erase this box?"
      method="box.reset"
      action="Erase"
      isDangerous
      wording={{ eraseEverything: { about: "" }, force: FORCE }}
      done={() => restarting("It will ask for its address by DHCP. Set it up at ringfence.local within 15 minutes.")}
    />
  );
  return (
    <>
      <Card title="Firmware" actions={buttons}>
        <Show of={state}>
          {(box) => (
            <Facts
              facts={{
                Version: `${box.version} (${box.revision}) for ${box.board}, in slot ${box.slot}`,
                "Latest update": latestUpdate(box),
                Time: `${box.localTime.slice(0, 16)}, ${box.clockSource}`,
                Data: box.isDataLost ? "Damaged: nothing is being saved" : `${box.freeMegabytes} MB free`,
                Watchdog: box.watchdog,
              }}
            />
          )}
        </Show>
      </Card>
      <Card
        title="Factory reset"
        about="Erases all settings, records and keys, and keeps this version. Download a backup first."
        actions={reset}
      />
    </>
  );
}
