import type { VNode } from "preact";
import { http, isImage, logOut, may, useRpc } from "../api.ts";
import { saveAs } from "../format.ts";
import { Ask } from "../parts/actions.tsx";
import { openDialog } from "../parts/dialog.tsx";
import { Form } from "../parts/form.tsx";
import { Card, Facts, Show, type Tab, Tabs, Text } from "../parts/layout.tsx";
import { Rules } from "../parts/rules.tsx";
import { SettingsForm } from "../parts/settings.tsx";
import { Access, Api, Audit } from "./access.tsx";
import { Cluster } from "./cluster.tsx";
import { Firmware } from "./firmware.tsx";
import { MovingOver } from "./moving-over.tsx";
import { Network } from "./network.tsx";
import { Pair } from "./pair.tsx";

function Settings(): VNode {
  return (
    <>
      <Card title="The office">
        <SettingsForm keys={["country", "area-code", "timezone", "domain", "domains", "web-hosts", "realm"]} />
      </Card>
      <Card title="Remote phones and audio">
        <SettingsForm
          keys={["public-address", "inside-networks", "media-relay", "media-ports", "media-timeout", "probe-interval"]}
        />
      </Card>
      <Card title="Call records">
        <SettingsForm keys={["call-retention", "call-records"]} />
      </Card>
    </>
  );
}

type Held = Readonly<Record<"name" | "subject" | "names" | "issuer" | "expires" | "fingerprint" | "pem", string>>;

function Certificate(): VNode {
  const own = useRpc<Held>("certificate.show");
  const buttons = (
    <>
      <button type="button" onClick={() => saveAs("ringfence.pem", own.data?.pem ?? "")}>
        Download
      </button>
      <Ask
        label="Make a new one"
        title="Make a new self-signed certificate?"
        method="certificate.renew"
        action="Make it"
        isDangerous
      >
        <p>It replaces the present one. Browsers and phones that trust that one will need to trust the new one.</p>
      </Ask>
      <Ask label="Upload" title="Upload a certificate" method="certificate.import" action="Upload" isPrimary />
    </>
  );
  return (
    <>
      <Card title="Certificate" about="It secures this page, and phones and trunks that use TLS." actions={buttons}>
        <Show of={own}>
          {({ subject, names, issuer, expires, fingerprint }) => (
            <Facts
              facts={{
                For: names.replace(/(DNS|IP Address):/g, "") || subject,
                "Issued by": issuer === subject ? "The box itself" : issuer,
                Expires: expires.slice(0, 10),
                Fingerprint: <code>{fingerprint}</code>,
              }}
            />
          )}
        </Show>
      </Card>
      <Rules<Held>
        name="authority"
        title="Trusted authorities"
        noun="authority"
        empty="The public ones are trusted. Add one if your carrier or gateway has a private certificate."
        columns={{
          Name: ({ name }) => name,
          Subject: ({ subject }) => subject,
          Expires: ({ expires }) => expires.slice(0, 10),
        }}
      />
    </>
  );
}

function Restored(): VNode {
  return (
    <Form fields={[]} action="Log in again" submit={logOut}>
      <p>The box has started again. Use a password from the time of the backup.</p>
    </Form>
  );
}

function Restore(): VNode {
  async function submit(): Promise<void> {
    await http("PUT", "/backup", document.querySelector<HTMLInputElement>("#backup")?.files?.[0]);
    openDialog("The backup is restored", <Restored />);
  }
  return (
    <Form fields={[]} action="Restore" submit={submit} isDangerous>
      <p>All settings and records are replaced by the backup's. It is checked first, and calls in progress go on.</p>
      <div class="field">
        <label for="backup">Backup file</label>
        <input id="backup" type="file" required />
      </div>
    </Form>
  );
}

function Backup(): VNode {
  return (
    <Card
      title="Backup"
      about="One file with all settings and call records. It holds your carrier's password and the TLS key, so keep it safe."
    >
      {may("backup.create") ? (
        <div class="buttons">
          <a class="button primary" href="/backup" download>
            Download a backup
          </a>
          <button type="button" onClick={() => openDialog("Restore a backup", <Restore />)}>
            Restore a backup
          </button>
        </div>
      ) : (
        <p class="empty">Only a full administrator can make or restore one.</p>
      )}
    </Card>
  );
}

function Data(): VNode {
  return (
    <>
      <Backup />
      {may("import.kamailio") && <MovingOver />}
    </>
  );
}

function Log(): VNode {
  const status = useRpc<{ version: string; uptime: number; listeners: string[]; publicAddress: string }>("status");
  return (
    <>
      <Card title="This box">
        <Show of={status}>
          {({ version, uptime, listeners, publicAddress }) => (
            <Facts
              facts={{
                Version: version,
                Started: new Date(Date.now() - uptime * 1000).toLocaleString(),
                "Listening on": listeners.join(", "),
                "Public address": publicAddress,
              }}
            />
          )}
        </Show>
      </Card>
      <Card title="Log" about="Newest first, with times in UTC.">
        <Show of={useRpc<string[]>("log.list", { limit: 1000 }, 5000)}>
          {(lines) => <Text label="Lines of the log">{lines.toReversed().join("\n")}</Text>}
        </Show>
      </Card>
    </>
  );
}

const IMAGE_TABS: readonly Tab[] = [
  ["network", "Network", Network],
  ["firmware", "Firmware", Firmware],
];

/** All that a standby has of its own. */
export function Standby(): VNode {
  return <Tabs tabs={[["pair", "Pair", Pair], ...(isImage ? IMAGE_TABS : [])]} />;
}

export function System(): VNode {
  return (
    <Tabs
      tabs={[
        ["settings", "Settings", Settings],
        ...(isImage ? IMAGE_TABS : []),
        ["access", "Access", Access],
        ["certificate", "Certificate", Certificate],
        ["pair", "Pair", Pair],
        ...(isImage ? [] : [["cluster", "Cluster", Cluster] as const]),
        ["backup", "Backup", Data],
        ["changes", "Changes", Audit],
        ["log", "Log", Log],
        ["api", "API", Api],
      ]}
    />
  );
}
