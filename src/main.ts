/** Arguments in, exit code out. */
import { version } from "../package.json";
import { expectLoad } from "./base/load.ts";
import { addBackups } from "./control/cli/backups.ts";
import { runCli } from "./control/cli/cli.ts";
import { addFirmware } from "./control/cli/firmware.ts";
import { addSerctl, fromSerctl } from "./control/cli/serctl.ts";
import { addVoicemail } from "./control/cli/voicemail.ts";
import { addWatching } from "./control/cli/watching.ts";
import { openOffline } from "./offline.ts";
import { addServe, fromSer } from "./serve-command.ts";

/** A link by that name works as serctl. */
const called = /(^|\/)(ser|kam)ctl$/.test(process.argv0) ? ["serctl"] : [];

const argv = fromSer(fromSerctl([...called, ...Bun.argv.slice(2)]));
// A server would keep all the other commands in memory for as long as it runs.
const serves = argv[0] === "serve";
const operations = serves ? [] : (await import("./control/operations/all.ts")).OPERATIONS;
if (!serves) expectLoad();

process.exitCode = await runCli({
  argv,
  operations,
  openOffline,
  extend(program, tools) {
    program.version(version, "-V, --version", "print the version");
    addServe(program, tools);
    addWatching(program, tools);
    addBackups(program, tools);
    addFirmware(program, tools);
    addVoicemail(program, tools);
    addSerctl(program, tools);
  },
});
