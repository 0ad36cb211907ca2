/** Arguments in, exit code out. */
import type { Command } from "commander";
import { version } from "../package.json";
import { Failure } from "./base/failure.ts";
import { addBackups } from "./control/cli/backups.ts";
import { type CliTools, runCli } from "./control/cli/cli.ts";
import { addFirmware } from "./control/cli/firmware.ts";
import { asText } from "./control/cli/terminal.ts";
import { addWatching } from "./control/cli/watching.ts";
import { OPERATIONS } from "./control/operations/all.ts";
import { openOffline } from "./offline.ts";
import { formatProblem, type Problem } from "./script/language/problems.ts";
import { loadPolicy, readScript } from "./script/load.ts";
import { serve } from "./serve.ts";
import { DEFAULT_HTTP } from "./web/server.ts";

interface ServeFlags {
  listen: string[];
  http: string;
  https?: string;
  file?: string;
  helper?: string;
}

function printProblems(problems: readonly Problem[]): void {
  for (const problem of problems) process.stderr.write(asText(formatProblem(problem).trimEnd().split("\n")));
}

function addServe(program: Command, { directory, addExample }: CliTools): void {
  addExample(program.command("serve"), "serve -l udp:192.0.2.1:5060 --http off")
    .description("Serve SIP in the foreground, logging to standard error")
    .option(
      "-l, --listen <ADDRESS>",
      "[udp:|tcp:|tls:]HOST[:PORT]; may be repeated",
      (text, all: string[]) => [...all, text],
      [],
    )
    .option("--http <HOST:PORT|off>", "where the web page is served", DEFAULT_HTTP)
    .option(
      "--https <HOST:PORT|off>",
      "where it is served over TLS; by default port 8443, unless --http is on loopback",
    )
    .option("-f, --file <SCRIPT>", "a routing script in place of the stock policy")
    .option("--helper <SOCKET>", "on an image, where its root helper listens")
    .action(async ({ file, ...flags }: ServeFlags) => {
      const loaded = file === undefined ? undefined : loadPolicy(readScript(file));
      printProblems(loaded?.problems ?? []);
      if (loaded && !loaded.policy) throw new Failure(`${file} has errors, so nothing was started`);
      await serve({ directory: directory(), policy: loaded?.policy, ...flags });
    });
}

function addCheck(program: Command, { print, addExample }: CliTools): void {
  addExample(program.command("check"), "check my.cfg")
    .description("Check a routing script without running it")
    .argument("<SCRIPT>")
    .action((file: string) => {
      const { policy, problems } = loadPolicy(readScript(file));
      printProblems(problems);
      print({ file, ok: policy !== undefined, problems }, policy ? [`${file} is ready to run`] : []);
      if (!policy) throw new Failure(`${file} has errors`);
    });
}

process.exitCode = await runCli({
  argv: Bun.argv.slice(2),
  operations: OPERATIONS,
  openOffline,
  extend(program, tools) {
    program.version(version, "--version", "print the version");
    addServe(program, tools);
    addCheck(program, tools);
    addWatching(program, tools);
    addBackups(program, tools);
    addFirmware(program, tools);
  },
});
