/** Arguments in, exit code out. */
import { version } from "../package.json";
import { expectLoad } from "./base/load.ts";
import { runCli } from "./control/cli/cli.ts";
import { openOffline } from "./offline.ts";
import { addServe, fromSer } from "./serve-command.ts";

/** A link by that name works as serctl. */
const called = /(^|\/)(ser|kam)ctl$/.test(process.argv0) ? ["serctl"] : [];

const given = [...called, ...Bun.argv.slice(2)];
// A server would keep all the other commands in memory for as long as it runs.
const others = fromSer(given)[0] === "serve" ? undefined : await import("./control/cli/others.ts");
if (others) expectLoad();

process.exitCode = await runCli({
  argv: fromSer(others?.fromSerctl(given) ?? given),
  operations: others?.OPERATIONS ?? [],
  openOffline,
  extend(program, tools) {
    program.version(version, "-V, --version", "print the version");
    addServe(program, tools);
    for (const add of others?.COMMANDS ?? []) add(program, tools);
  },
});
