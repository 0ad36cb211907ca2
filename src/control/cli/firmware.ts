/** `update` and `check-setup`, the commands of an image that take a file. */
import { createReadStream, createWriteStream, rmSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Command } from "commander";
import { Failure, whyUnreadable } from "../../base/failure.ts";
import { readSetupFile } from "../../services/firmware/setup-file.ts";
import { fingerprintOf } from "../../services/firmware/ssh-keys.ts";
import { SETTINGS, type SettingKey } from "../../services/settings/table.ts";
import { newTransitFile } from "../../store/backup.ts";
import { columns } from "../render.ts";
import type { CliTools } from "./cli.ts";
import { readBytes } from "./file.ts";
import { asText } from "./terminal.ts";

async function describeSetup(path: string): Promise<Record<string, unknown>> {
  const { admin, settings, network, sshKeys } = await readSetupFile(readBytes(path));
  const shown = Object.entries(settings).map(([key, value]) => [
    key,
    SETTINGS[key as SettingKey].mask?.(value) ?? value,
  ]);
  return {
    ...(admin.password && {
      admin: `${admin.name ?? "admin"}, with a password of ${[...admin.password].length} characters`,
    }),
    ...Object.fromEntries(shown),
    ...network,
    ...(sshKeys.length > 0 && { sshKeys: sshKeys.map(fingerprintOf) }),
  };
}

export function addFirmware(program: Command, { call, print, directory, addExample }: CliTools): void {
  addExample(program.command("update"), "update - < ringfence-pc.update")
    .description("Install a signed update on a box that runs an image, and start it on trial")
    .argument("<FILE>", "or - for standard input")
    .option("--force", "even during calls")
    .action(async (path: string, { force = false }: { force?: boolean }) => {
      await call("box.show", []);
      const file = newTransitFile();
      try {
        await pipeline(
          path === "-" ? process.stdin : createReadStream(path),
          createWriteStream(join(directory(), file), { flags: "wx", mode: 0o600 }),
        ).catch((error) => {
          throw new Failure(`Cannot copy ${path}: ${whyUnreadable(error)}`);
        });
        const result = (await call("update.install", { file, force })) as { version: string };
        print(result, [`The box is starting ${result.version} on trial. Afterwards, box show says how that went`]);
      } finally {
        rmSync(join(directory(), file), { force: true });
      }
    });

  addExample(program.command("check-setup"), "check-setup ringfence.txt")
    .description("Say what a set-up file for the boot partition would do to a new box")
    .argument("<FILE>")
    .action(async (path: string) => {
      const found = await describeSetup(path).catch((error) => {
        if (!(error instanceof Failure)) throw error;
        process.stderr.write(asText(error.message.split("\n")));
        throw new Failure(`${path} would not be used`);
      });
      const rows = Object.entries(found).map(([key, value]) => [key, String(value)]);
      print(found, rows.length > 0 ? columns(rows) : ["It sets nothing: remove the # before each line that you want"]);
    });
}
