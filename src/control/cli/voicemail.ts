/** `voicemail save` and `voicemail greeting`. The command reads and writes the file itself. */
import { writeFileSync } from "node:fs";
import type { Command } from "commander";
import { Failure, whyUnreadable } from "../../base/failure.ts";
import { BYTES } from "../../services/sheets/decode.ts";
import type { CliTools } from "./cli.ts";
import { readBytes } from "./file.ts";

export function addVoicemail(program: Command, { call, print, addExample }: CliTools): void {
  const group = addExample(program.command("voicemail"), "voicemail show 201");

  addExample(group.command("save"), "voicemail save 201 7 message.wav")
    .description("Save a voice message as a WAV file")
    .argument("<NAME>", "the user")
    .argument("<ID>", 'from voicemail show, or "greeting"')
    .argument("<FILE>")
    .action(async (name: string, id: string, path: string) => {
      const pieces: Buffer[] = [];
      for (let page: object | null = {}; page; ) {
        const answer = await call("voicemail.audio", { name, id: id === "greeting" ? null : id, ...page });
        const { wav, next } = answer as { wav: string; next: object | null };
        pieces.push(Buffer.from(wav, "base64"));
        page = next;
      }
      try {
        writeFileSync(path, Buffer.concat(pieces), { mode: 0o600 });
      } catch (error) {
        throw new Failure(`Cannot write ${path}: ${whyUnreadable(error).replace("such file", "such directory")}`);
      }
      print({ file: path }, [`Saved it as ${path}`]);
    });

  addExample(group.command("greeting"), "voicemail greeting 201 hello.wav")
    .description("Set what a user's callers hear before they speak")
    .argument("<NAME>", "the user")
    .argument("<FILE>", 'a WAV file, or "none" for the tone')
    .action(async (name: string, path: string) => {
      const { acceptGreeting, writeWav } = await import("../../services/voicemail/wav.ts");
      // In a telephone's quality it fits within what the server takes.
      const file = path === "none" ? path : BYTES + writeWav(acceptGreeting(readBytes(path))).toBase64();
      const result = (await call("voicemail.greeting", { name, file })) as { seconds: number };
      print(result, [`Callers of ${name} hear ${result.seconds ? `a greeting of ${result.seconds} s` : "a tone"}`]);
    });
}
