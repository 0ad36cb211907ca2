/** Update files that are wrong in some way, made from the root that the build has left. */
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../store/support.ts";
import { execute } from "../transport/namespace.ts";
import { ROOT } from "./machine.ts";

export const PROGRAM = "usr/lib/ringfence/ringfence";

/** `files` replaces files of the root: with text, or with what a function makes of theirs. */
export function makeUpdate(board, version, files, { signedFor = board, key } = {}) {
  const folder = scratch();
  const [root, slot, update] = ["root", "slot", "update"].map((name) => join(folder, name));
  execute("cp", "-a", join(ROOT, "dist/work", board, "root"), root);
  const release = (text) => text.replace(/^version=.*/m, `version=${version}`).replace(/=300$/m, "=45");
  for (const [path, change] of Object.entries({ "etc/ringfence/release": release, ...files })) {
    writeFileSync(join(root, path), change.call ? change(readFileSync(join(root, path), "utf8")) : change);
  }
  execute("mksquashfs", root, slot, "-all-root", "-comp", "xz", "-noD", "-noF");
  const env = ["env", "ZSTD_CLEVEL=1", ...(key ? [`RINGFENCE_KEY=${key}`] : [])];
  execute(...env, join(ROOT, "images/sign"), slot, signedFor, version, update);
  for (const path of [root, slot]) rmSync(path, { recursive: true });
  return update;
}

/** A copy of a file, with its bytes changed. */
export function altered(path, change) {
  const copy = join(scratch(), "update");
  writeFileSync(copy, change(readFileSync(path)));
  return copy;
}
