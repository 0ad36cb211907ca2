/** `backup` and `restore`. The command moves the file itself, so that the server is never told a path. */
import { chmodSync, copyFileSync, existsSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Command } from "commander";
import { Failure, whyUnreadable } from "../../base/failure.ts";
import { newTransitFile } from "../../store/backup.ts";
import { ensurePrivateDirectory, ensurePrivateFile } from "../../store/directory.ts";
import { READY_FILE } from "../../store/open.ts";
import type { CliTools } from "./cli.ts";

const RESTART_MS = 60_000;

export function copy(from: string, to: string, complaint: string): void {
  const partial = `${to}.partial`;
  if (statSync(from, { throwIfNoEntry: false })?.isDirectory()) throw new Failure(`${complaint}: it is a directory`);
  try {
    ensurePrivateFile(partial);
    copyFileSync(from, partial);
    chmodSync(partial, 0o600);
    renameSync(partial, to);
  } catch (error) {
    rmSync(partial, { force: true });
    throw new Failure(`${complaint}: ${whyUnreadable(error)}`);
  }
}

export function addBackups(program: Command, { call, print, directory, addExample }: CliTools): void {
  addExample(program.command("backup"), "backup office.db")
    .description("Copy all settings and records to one file, also while serving. It holds passwords: keep it safe")
    .argument("<FILE>")
    .action(async (path: string) => {
      if (dirname(resolve(path)) === resolve(directory()))
        throw new Failure("Keep a backup outside the data directory");
      const made = join(directory(), ((await call("backup.create", [])) as { file: string }).file);
      try {
        copy(made, path, `Cannot write ${path}`);
      } finally {
        rmSync(made, { force: true });
      }
      print({ file: path }, [`Saved a backup as ${path}`]);
    });

  addExample(program.command("restore"), "restore office.db")
    .description("Check a backup, and put it in the place of all settings and records. Calls in progress go on")
    .argument("<FILE>")
    .action(async (path: string) => {
      const isServing = () =>
        call("status", []).then(
          (status) => (status as { running: boolean }).running,
          () => undefined,
        );
      const [file, wasServing] = [newTransitFile(), await isServing()];
      ensurePrivateDirectory(directory());
      copy(path, join(directory(), file), `Cannot read ${path}`);
      await call("backup.restore", [file]).finally(() => rmSync(join(directory(), file), { force: true }));
      // The next to open the store swaps it in: the server as it starts again, or else this command.
      const deadline = performance.now() + RESTART_MS;
      while ((await isServing()) !== wasServing || existsSync(join(directory(), READY_FILE))) {
        if (performance.now() > deadline)
          throw new Failure("The backup is good, but the server has not come back: see its log");
        await Bun.sleep(100);
      }
      print({ file: path }, [`Restored ${path}`]);
    });
}
