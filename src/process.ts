/** What SER's flags and settings ask of the process: a daemon, a pid file, another user, syslog. */
import { chownSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { codeOf, Failure, messageOf } from "./base/failure.ts";
import { sendDatagram } from "./base/local-peers.ts";
import type { ProcessConfig } from "./script/config.ts";
import { ensurePrivateDirectory } from "./store/directory.ts";

const IS_DAEMON = "RINGFENCE_IS_DAEMON";
const SYSLOG = "/dev/log";
const SEVERITIES: Readonly<Record<string, number>> = { error: 3, warn: 4, info: 6, debug: 7 };

/** On a router the executable is the bundled loader, and only the kernel has kept its arguments. */
export const ownCommandLine = (): string[] => readFileSync("/proc/self/cmdline", "utf8").split("\0").slice(0, -1);

/** Starts this command again in a session of its own, and waits until it serves. False in that new process. */
export async function daemonise(keepsStderr: boolean): Promise<boolean> {
  if (process.env[IS_DAEMON]) return false;
  const [argv0, ...args] = ownCommandLine();
  const child = Bun.spawn([process.execPath, ...args], {
    argv0,
    env: { ...process.env, [IS_DAEMON]: "starting" },
    stdio: ["ignore", "pipe", keepsStderr ? "inherit" : "ignore"],
    detached: true,
  });
  const reader = child.stdout.getReader();
  const { value } = await reader.read();
  await reader.cancel();
  const word = Buffer.from(value ?? []).toString();
  child.unref();
  if (word !== "ready") throw new Failure(word || "The server has ended at once: start it with -D -E to see why");
  return true;
}

/** Tells whoever waits in `daemonise` that the server is ready, or why it is not. */
export function tellParent(problem?: string): void {
  if (process.env[IS_DAEMON] !== "starting") return;
  process.env[IS_DAEMON] = "serving";
  writeFileSync(1, problem ?? "ready");
}

/** Gives the way to remove it. */
export function writePidFile(path: string): () => void {
  try {
    const other = existsSync(path) ? Number(readFileSync(path, "utf8")) : 0;
    if (other > 0 && other !== process.pid && existsSync(`/proc/${other}`))
      throw new Error(`process ${other}, which it names, is running`);
    writeFileSync(path, `${process.pid}\n`);
  } catch (error) {
    throw new Failure(`Cannot write the pid file ${path}: ${messageOf(error)}`);
  }
  return () => {
    try {
      rmSync(path);
    } catch {
      // Root has made it, in a folder that the server's user cannot change.
    }
  };
}

/** The fields of a name's or a number's line in /etc/passwd or /etc/group. */
function entryOf(kind: "passwd" | "group", name: string): { id: number; group: number } {
  const entries = readFileSync(`/etc/${kind}`, "utf8")
    .split("\n")
    .map((line) => line.split(":"));
  const found = entries.find(([known, , id]) => known === name || id === name);
  if (!found && !/^\d+$/.test(name)) throw new Failure(`There is no ${kind === "group" ? "group" : "user"} ${name}`);
  return { id: Number(found?.[2] ?? name), group: Number(found?.[3] ?? name) };
}

/** A data directory that is new becomes theirs. Ports below 1024 are then out of reach. */
export function changeIdentity({ user, group, workdir }: ProcessConfig, directory: string): void {
  const account = user ? entryOf("passwd", user) : undefined;
  const gid = group ? entryOf("group", group).id : account?.group;
  try {
    if (workdir) process.chdir(workdir);
  } catch (error) {
    throw new Failure(`Cannot work in ${workdir}: ${messageOf(error)}`);
  }
  if (gid === undefined || (gid === process.getgid?.() && (account?.id ?? process.getuid?.()) === process.getuid?.()))
    return;
  try {
    if (!existsSync(directory)) {
      ensurePrivateDirectory(directory);
      chownSync(directory, account?.id ?? -1, gid);
    }
    process.setgroups?.([gid]);
    process.setgid?.(gid);
    if (account) process.setuid?.(account.id);
  } catch (error) {
    throw new Failure(
      `Cannot become ${user || group}: ${codeOf(error) === "EPERM" ? "that needs root" : messageOf(error)}`,
    );
  }
}

/** RFC 3164, to the local daemon, which adds the time. Says whether that took the line. */
export function writeSyslog({ logFacility, logName }: ProcessConfig, line: string): boolean {
  const [, level = "", text] = /^\S+ (\w+) (.*)/.exec(line) ?? [];
  try {
    sendDatagram(SYSLOG, `<${logFacility * 8 + (SEVERITIES[level] ?? 6)}>${logName}[${process.pid}]: ${text}`, "utf8");
    return true;
  } catch {
    return false;
  }
}
