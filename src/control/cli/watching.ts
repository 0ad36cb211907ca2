/** `trace` and `monitor`: commands that keep asking the server. */
import { writeFileSync } from "node:fs";
import type { Command } from "commander";
import { Failure, messageOf } from "../../base/failure.ts";
import { renderOverview } from "../operations/overview.ts";
import { type TraceView, traceLine } from "../operations/trace.ts";
import { UsageFailure } from "../params.ts";
import type { CliTools } from "./cli.ts";

interface TraceFlags {
  call?: string;
  pcap?: string;
  full?: boolean;
  once?: boolean;
}

const CLEAR_SCREEN = "\x1b[H\x1b[2J";

function save(path: string, base64: string): void {
  try {
    writeFileSync(path, Buffer.from(base64, "base64"), { mode: 0o600 });
  } catch (error) {
    throw new Failure(`Cannot write ${path}: ${messageOf(error)}`);
  }
}

export function addWatching(program: Command, { call, print, addExample }: CliTools): void {
  addExample(program.command("trace"), "trace 201 --full")
    .description("Show the latest SIP messages and follow new ones, with credentials masked")
    .argument("[TEXT]", "only messages that hold this")
    .option("--call <ID>", "those of one call from call list, and then end")
    .option("--pcap <FILE>", "with --call, write them to a file for Wireshark")
    .option("--full", "whole messages")
    .option("--once", "do not follow")
    .action(async (match: string | undefined, flags: TraceFlags) => {
      const linesOf = (message: TraceView): string[] => [
        traceLine(message),
        ...(flags.full ? message.text.split(/\r?\n/) : []),
      ];
      if (flags.pcap && !flags.call) throw new UsageFailure("--pcap needs --call");
      if (flags.pcap) return save(flags.pcap, String(await call("call.pcap", [flags.call])));
      for (let after = 0; !process.stdout.errored; await Bun.sleep(250)) {
        const asked = flags.call
          ? call("call.trace", [flags.call])
          : call("trace.read", { after, match, limit: after ? 1000 : 100 });
        const messages = (await asked) as TraceView[];
        const isLast = flags.once || flags.call;
        if (messages.length > 0 || isLast) print(messages, messages.flatMap(linesOf));
        if (isLast) return;
        after = messages.at(-1)?.id ?? after;
      }
    });

  addExample(program.command("monitor"), "monitor")
    .description("Show phones, trunks, calls and what needs attention. On a terminal it stays up to date")
    .action(async () => {
      for (; ; await Bun.sleep(1000)) {
        const overview = (await call("overview", [])) as Parameters<typeof renderOverview>[0];
        if (process.stdout.isTTY) process.stdout.write(CLEAR_SCREEN);
        print(overview, renderOverview(overview));
        if (!process.stdout.isTTY) return;
      }
    });
}
