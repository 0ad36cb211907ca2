/** Setting up a box that has no screen: from the file on its boot partition, or for a short time from its own network. */
import { networkInterfaces, uptime } from "node:os";
import { Failure, messageOf } from "../../base/failure.ts";
import { hashAdminPassword } from "../../services/access/access.ts";
import type { Helper } from "../../services/firmware/helper.ts";
import { networkWords, readNetwork } from "../../services/firmware/network.ts";
import { readSetupFile } from "../../services/firmware/setup-file.ts";
import { readSshKeys, writeSshKeys } from "../../services/firmware/ssh-keys.ts";
import { isPrivate } from "../../services/nat/topology.ts";
import { settingKey } from "../../services/settings/settings.ts";
import { type Ip, inSubnet, parseSubnet } from "../../sip/ip.ts";
import type { Stored } from "../context.ts";

const OPEN_SECONDS = 15 * 60;

/** Nothing is applied until all of the file has been judged. Returns its keys. */
async function apply({ admins, settings, audit }: Stored, helper: Helper, bytes: Buffer): Promise<string[]> {
  const before = readNetwork(await helper("network"));
  // A port on USB may not have shown up yet, so their number is not held against the file.
  const { admin, network, sshKeys, keys, ...setup } = await readSetupFile(bytes, before.settings);
  for (const [key, value] of Object.entries(setup.settings)) await settings.set(settingKey(key), value);
  if (admin.password) {
    const hash = await hashAdminPassword(admin.password);
    await admins.put(() => ({ name: admin.name ?? "admin", role: "admin", hash }));
  }
  if (sshKeys.length > 0) {
    const all = [...(await readSshKeys(helper)), ...sshKeys];
    const distinct = [...new Map(all.map((key) => [key.base64, key])).values()];
    const named = distinct.map((key, at) =>
      distinct.findIndex(({ name }) => name === key.name) < at
        ? { ...key, name: `${key.name.slice(0, 60)}-${at + 1}` }
        : key,
    );
    await writeSshKeys(helper, named);
  }
  if (network) await helper("keep-network", ...networkWords(network));
  await audit.add("the set-up file", "setup", { keys });
  return keys;
}

/** Says whether there was one that has faults. That one is left in place, to be corrected. */
export async function useSetupFile(box: Stored, helper: Helper): Promise<boolean> {
  const file = (await helper("setup-file")).one("file");
  if (!file) return false;
  const answer = (verdict: string, text: string) =>
    helper("answer-setup-file", verdict, Buffer.from(`${text}\n`.slice(0, 8192).replaceAll("\n", "\r\n")).toBase64());
  let keys: string[];
  try {
    keys = await apply(box, helper, Buffer.from(file, "base64"));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const text = `The set-up file ringfence.txt has a fault. ${messageOf(error).split("\n", 1)[0]}`;
    box.alerts.raise({ key: "setup-file", severity: "critical", text });
    await answer("kept", `ringfence.txt was not used. Correct it, and start the box again.\n\n${error.message}`);
    return true;
  }
  await answer("used", `ringfence.txt was used, and has been emptied. It set: ${keys.join(", ") || "nothing"}`);
  return false;
}

export interface Surroundings {
  secondsSinceBoot(): number;
  /** Such as 192.168.1.20/24. */
  ownNetworks(): string[];
}

const MACHINE: Surroundings = {
  secondsSinceBoot: uptime,
  ownNetworks: () => Object.values(networkInterfaces()).flatMap((list = []) => list.flatMap(({ cidr }) => cidr ?? [])),
};

/** Whether a visitor may make the first administrator without the link. Only a box that holds nothing is given away. */
export function isOpenTo(box: Stored, visitor: Ip, { secondsSinceBoot, ownNetworks } = MACHINE): boolean {
  const isBlank = box.admins.size + box.tokens.size + box.accounts.size + box.trunks.list().length === 0;
  const isNeighbour = (): boolean =>
    ownNetworks()
      .flatMap((text) => parseSubnet(text) ?? [])
      .some((subnet) => inSubnet(visitor, subnet));
  return isBlank && secondsSinceBoot() < OPEN_SECONDS && isPrivate(visitor) && isNeighbour();
}
