import { Failure } from "../../base/failure.ts";
import {
  acceptSshKey,
  fingerprintOf,
  readSshKeys,
  type SshKey,
  writeSshKeys,
} from "../../services/firmware/ssh-keys.ts";
import { quote } from "../../services/settings/values.ts";
import { createQueue } from "../../store/queue.ts";
import type { Running } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { text } from "../params.ts";
import { table } from "../render.ts";
import { helperOf } from "./box.ts";

const name = text("NAME", "whose it is");
const key = text("KEY", "the line of a .pub file, such as ssh-ed25519 AAAA…");
const inTurn = createQueue();

const view = (each: SshKey) => ({ name: each.name, type: each.type, fingerprint: fingerprintOf(each) });

/** Puts `next` in the place of the key called `name`. */
function replace(box: Running, name: string, isThere: boolean, next?: SshKey) {
  return inTurn(async () => {
    const keys = await readSshKeys(helperOf(box));
    const old = keys.find((each) => each.name === name);
    if (isThere !== Boolean(old)) throw new Failure(`There is ${old ? "already an" : "no"} SSH key ${quote(name)}`);
    await writeSshKeys(helperOf(box), [...keys.filter((each) => each !== old), ...(next ? [next] : [])]);
    return view((next ?? old) as SshKey);
  });
}

export const sshKeyOperations = [
  defineOperation({
    name: "ssh-key.add",
    about: "Let the holder of a key log in to the box as the user ringfence. SSH is off while there is no key",
    example: 'ssh-key add ann "ssh-ed25519 AAAA…"',
    role: "admin",
    params: { name, key },
    positional: 2,
    run: (box: Running, { name, key }) => replace(box, name, false, acceptSshKey(key, name)),
    audit: (added) => added,
    render: ({ name, fingerprint }) => [`Added the key of ${name}, ${fingerprint}`],
  }),
  defineOperation({
    name: "ssh-key.set",
    about: "Replace an SSH key",
    example: 'ssh-key set ann "ssh-ed25519 AAAA…"',
    role: "admin",
    params: { name, key },
    positional: 2,
    run: (box: Running, { name, key }) => replace(box, name, true, acceptSshKey(key, name)),
    audit: (changed) => changed,
    render: ({ name, fingerprint }) => [`The key of ${name} is now ${fingerprint}`],
  }),
  defineOperation({
    name: "ssh-key.list",
    about: "List the SSH keys",
    example: "ssh-key list",
    role: "viewer",
    params: {},
    run: async (box: Running) => (await readSshKeys(helperOf(box))).map(view),
    render: (keys) =>
      table(
        ["NAME", "TYPE", "FINGERPRINT"],
        keys.map(({ name, type, fingerprint }) => [name, type, fingerprint]),
        "There are no keys, so SSH is off",
      ),
  }),
  defineOperation({
    name: "ssh-key.rm",
    about: "Remove an SSH key. That ends all SSH sessions",
    example: "ssh-key rm ann",
    role: "admin",
    params: { name },
    positional: 1,
    run: (box: Running, { name }) => replace(box, name, true),
    render: ({ name }) => [`Removed the key of ${name}`],
  }),
].map(needingServer);
