/** ringfence.txt on the boot partition: `KEY = VALUE` lines, as any editor saves them. */
import { Failure } from "../../base/failure.ts";
import { acceptAdminPassword, acceptHolderName } from "../access/access.ts";
import { SETTING_KEYS, SETTINGS, type SettingKey } from "../settings/table.ts";
import { accept, quote } from "../settings/values.ts";
import { BYTES, decodeFile } from "../sheets/decode.ts";
import {
  acceptNetworkValue,
  changeNetwork,
  DEFAULT_NETWORK,
  NETWORK_KEYS,
  type NetworkKey,
  type NetworkSettings,
  spelt,
} from "./network.ts";
import { acceptSshKey, type SshKey } from "./ssh-keys.ts";

export interface Setup {
  readonly admin: { name?: string; password?: string };
  readonly settings: Partial<Record<SettingKey, string>>;
  readonly network: Partial<Record<NetworkKey, string>>;
  readonly sshKeys: SshKey[];
}

const MAX_BYTES = 65_536;

function take(setup: Setup, key: string, value: string): void {
  const [setting, field] = [
    SETTING_KEYS.find((each) => each === key),
    NETWORK_KEYS.find((each) => spelt(each, "-") === key),
  ];
  if (key === "admin-name") setup.admin.name = acceptHolderName(value);
  else if (key === "admin-password") setup.admin.password = acceptAdminPassword(value);
  else if (key === "ssh-key") setup.sshKeys.push(acceptSshKey(value));
  else if (field) {
    acceptNetworkValue(field, value);
    setup.network[field] = value;
  } else if (setting) {
    if (value) accept(SETTINGS[setting].schema, setting, value, SETTINGS[setting].mask !== undefined);
    setup.settings[setting] = value;
  } else {
    throw new Failure(`There is no setting ${quote(key)}`);
  }
}

/** Straight or curly, as an editor may have made them. */
const unquoted = (value: string): string => /^(?:"(.*)"|[“„](.*)[”“])$/.exec(value)?.slice(1).join("") ?? value;

/** Throws a Failure that has a line for each fault, and never a password. `network` is the box's own. */
export async function readSetupFile(bytes: Buffer, network: NetworkSettings = DEFAULT_NETWORK) {
  if (bytes.length > MAX_BYTES) throw new Failure(`The file has more than ${MAX_BYTES} bytes`);
  if (["{\\rt", "PK\x03\x04"].includes(bytes.toString("latin1", 0, 4)))
    throw new Failure("Save the file as plain text");
  const { text, guessed } = await decodeFile(BYTES + bytes.toString("base64"));
  const setup: Setup = { admin: {}, settings: {}, network: {}, sshKeys: [] };
  const seen = new Map<string, number>();
  const faults: string[] = [];

  function readLine(line: string, number: number): void {
    const [, name, value = ""] = /^([a-z][\w -]{0,31}?)\s*[=:]\s*(.*)$/is.exec(line) ?? [];
    if (!name) throw new Failure("Write KEY = VALUE, or begin a comment with #");
    const key = name.toLowerCase().replace(/[ _]/g, "-");
    if (seen.has(key) && key !== "ssh-key") throw new Failure(`${key} is already on line ${seen.get(key)}`);
    // A wrong guess would set a password that nobody knows.
    if (guessed && /\P{ASCII}/u.test(value)) throw new Failure("To use letters with accents, save the file as UTF-8");
    seen.set(key, number);
    take(setup, key, unquoted(value));
  }

  for (const [index, line] of text.split(/\r*\n|\r/).entries()) {
    try {
      if (!/^\s*([#;]|$)/.test(line)) readLine(line.trim(), index + 1);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      faults.push(`Line ${index + 1}: ${error.message}`);
    }
  }
  if (setup.admin.name && !seen.has("admin-password")) faults.push("admin-name needs an admin-password");
  if (faults.length > 0) throw new Failure(faults.join("\n"));
  const isChanged = Object.keys(setup.network).length > 0;
  return {
    ...setup,
    keys: [...seen.keys()],
    network: isChanged ? changeNetwork(network, setup.network) : undefined,
  };
}
