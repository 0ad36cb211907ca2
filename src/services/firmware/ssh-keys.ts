import { Failure } from "../../base/failure.ts";
import type { Helper } from "./helper.ts";

export interface SshKey {
  readonly name: string;
  readonly type: string;
  readonly base64: string;
}

export const MAX_SSH_KEYS = 32;

/** The number of fields in the key of each type (RFC 4253 §6.6, RFC 5656, RFC 8709, and OpenSSH's security keys). */
const FIELDS: Readonly<Record<string, number>> = {
  "ssh-ed25519": 2,
  "ssh-rsa": 3,
  "ecdsa-sha2-nistp256": 3,
  "ecdsa-sha2-nistp384": 3,
  "ecdsa-sha2-nistp521": 3,
  "sk-ssh-ed25519@openssh.com": 3,
  "sk-ecdsa-sha2-nistp256@openssh.com": 4,
};

/** Undefined unless the bytes are whole fields, each with its length in front. */
function fieldsOf(bytes: Buffer): string[] | undefined {
  const fields: string[] = [];
  let at = 0;
  while (at + 4 <= bytes.length) {
    const end = at + 4 + bytes.readUInt32BE(at);
    fields.push(bytes.toString("latin1", at + 4, end));
    at = end;
  }
  return at === bytes.length ? fields : undefined;
}

/** Takes a line of a .pub file. Without `name`, its comment names it. No refusal repeats the text. */
export function acceptSshKey(text: string, name?: string): SshKey {
  if (/PRIVATE KEY|PuTTY-User-Key/.test(text))
    throw new Failure("That is a private key: give the line of its .pub file");
  if (text.trim().includes("\n")) throw new Failure("The key is one line, such as ssh-ed25519 AAAA… ann@laptop");
  const [type = "", base64 = "", ...comment] = text.trim().split(/\s+/);
  if (!Object.hasOwn(FIELDS, type))
    throw new Failure("The key must begin with its type, such as ssh-ed25519 or ssh-rsa");
  const fields = /^[A-Za-z\d+/]{1,1600}={0,2}$/.test(base64) ? fieldsOf(Buffer.from(base64, "base64")) : undefined;
  if (fields?.[0] !== type || fields.length !== FIELDS[type]) throw new Failure("The key is damaged or cut short");
  const chosen =
    name ??
    (comment
      .join("-")
      .replace(/[^\w.@-]/g, "")
      .slice(0, 64) ||
      "key");
  if (!/^[\w.@-]{1,64}$/.test(chosen))
    throw new Failure("The name may have up to 64 of the letters a to z, digits and . _ - @");
  return { name: chosen, type, base64 };
}

/** As `ssh-keygen -l` prints it. */
export function fingerprintOf({ base64 }: SshKey): string {
  return `SHA256:${Bun.CryptoHasher.hash("sha256", Buffer.from(base64, "base64"), "base64").replace(/=+$/, "")}`;
}

export async function readSshKeys(helper: Helper): Promise<SshKey[]> {
  return (await helper("ssh-keys")).all("key").map((line) => {
    const [type = "", base64 = "", name = ""] = line.split(" ");
    return { name, type, base64 };
  });
}

export async function writeSshKeys(helper: Helper, keys: readonly SshKey[]): Promise<void> {
  if (keys.length > MAX_SSH_KEYS) throw new Failure(`There can be at most ${MAX_SSH_KEYS} SSH keys`);
  await helper("set-ssh-keys", ...keys.map(({ type, base64, name }) => [type, base64, name].join()));
}
