/** `serve` and `check`, and SER's command line, which is `serve` without the word. */
import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { Failure, messageOf } from "./base/failure.ts";
import type { CliTools } from "./control/cli/cli.ts";
import { asText } from "./control/cli/terminal.ts";
import { UsageFailure } from "./control/params.ts";
import { changeIdentity, daemonise, tellParent, writePidFile } from "./process.ts";
import { defaultScriptConfig, type ScriptConfig } from "./script/config.ts";
import { formatProblem, type Problem } from "./script/language/problems.ts";
import { loadPolicy, readScript } from "./script/load.ts";
import { serve } from "./serve.ts";
import { type ClusterFlags, natsAccess } from "./services/cluster/access.ts";
import { DEFAULT_HTTP } from "./web/server.ts";

interface Flags extends ClusterFlags {
  http: string;
  https?: string;
  file?: string;
  helper?: string;
  memory?: string;
  define: string[];
  check?: boolean;
  pidFile?: string;
  user?: string;
  group?: string;
  workdir?: string;
  fifo?: string;
  syslog?: boolean;
  likeSer?: boolean;
  D?: boolean;
  E?: boolean;
  T?: boolean;
  d?: boolean;
  b?: string;
}

const WITHOUT_EFFECT: Readonly<Record<string, string>> = {
  "-n <N>": "one process handles all messages",
  "-N <N>": "one process handles all messages",
  "-m <MB>": "memory is taken as it is needed",
  "-M <MB>": "memory is taken as it is needed",
  "-Y <DIR>": "the control socket is in the data directory",
  "--atexit <yes|no>": "the server always ends in the same way",
  "-r": "a Via is never checked against the DNS",
  "-R": "a Via is never checked against the DNS",
  "-v": "a Via is never checked against the DNS",
};

/** A line that starts with a flag of SER's is `serve`, with SER's defaults. */
export function fromSer(argv: readonly string[]): string[] {
  const isCommon = (word: string, at: number) =>
    /^--(data|json|https?)(=|$)/.test(word) || /^--(data|https?)$/.test(argv[at - 1] ?? "");
  const first = argv.find((word, at) => !isCommon(word, at));
  return first && /^-[^-hV]/.test(first) ? ["serve", "--like-ser", ...argv] : [...argv];
}

const printLines = (lines: readonly string[]): void => void process.stderr.write(asText(lines));

function printProblems(problems: readonly Problem[]): void {
  for (const problem of problems) printLines(formatProblem(problem).trimEnd().split("\n"));
}

function check({ print }: CliTools, file: string, defines: readonly string[]): void {
  const { policy, problems } = loadPolicy(readScript(file, defines));
  printProblems(problems);
  print({ file, ok: policy !== undefined, problems }, policy ? [`${file} is ready to run`] : []);
  if (!policy) throw new Failure(`${file} has errors`);
}

/** The command line wins over the script. */
function override(flags: Flags, port: number | undefined, config: ScriptConfig): void {
  const { user, group, workdir, fifo } = { ...config.process, ...flags };
  Object.assign(config.process, { user, group, workdir, fifo: fifo && resolve(fifo) });
  if (flags.d) config.logLevel = "debug";
  if (flags.T) config.disabledTransports.add("tcp");
  if (flags.b) config.sockets.receiveBuffer = numberIn("-b", flags.b, 1 << 30);
  config.port = port ?? config.port;
}

function numberIn(flag: string, text: string, most: number): number {
  if (!/^\d+$/.test(text) || Number(text) > most) throw new UsageFailure(`${flag} takes a number up to ${most}`);
  return Number(text);
}

function memoryIn(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 128) throw new UsageFailure("--memory takes a number of MB from 128 up");
  return Number(text) * 2 ** 20;
}

/** As in SER, -p holds for the last -l and all that follow. */
class Listeners {
  readonly all: { text: string; port?: number | undefined }[] = [];
  port: number | undefined;

  add = (text: string): void => void this.all.push({ text, port: this.port });
  setPort = (text: string): void => {
    this.port = numberIn("-p", text, 65535);
    Object.assign(this.all.at(-1) ?? {}, { port: this.port });
  };
}

async function start(tools: CliTools, flags: Flags, listeners: Listeners): Promise<void> {
  const { file, likeSer, pidFile, define } = flags;
  const directory = resolve(tools.directory());
  const path = file && (flags.workdir || likeSer ? resolve(file) : file);
  const adjust = (config: ScriptConfig): void =>
    override(flags, listeners.all.length > 0 ? undefined : listeners.port, config);
  const loaded = path === undefined ? undefined : loadPolicy(readScript(path, define));
  printProblems(loaded?.problems ?? []);
  if (loaded && !loaded.policy) throw new Failure(`${file} has errors, so nothing was started`);
  const config = loaded?.policy?.config ?? defaultScriptConfig();
  adjust(config);
  const nats = natsAccess(flags);
  const { forks, logsToStderr } = config.process;
  const toStderr = !likeSer || flags.E === true || logsToStderr === true;
  const toSyslog = flags.syslog === true || !toStderr || (logsToStderr === false && !flags.E);
  if (likeSer && forks && !flags.D && (await daemonise(toStderr))) return;

  using stack = new DisposableStack();
  const reloadFrom = path && resolve(path);
  if (pidFile) stack.defer(writePidFile(resolve(pidFile)));
  changeIdentity(config.process, directory);
  await serve({
    ...flags,
    directory,
    nats,
    policy: loaded?.policy,
    reloadFrom,
    memory: flags.memory === undefined ? undefined : memoryIn(flags.memory),
    listen: listeners.all,
    adjust,
    toStderr,
    toSyslog,
  });
}

export function addServe(program: Command, tools: CliTools): void {
  const listeners = new Listeners();
  const collect = (text: string, all: string[]): string[] => [...all, text];
  const DEFINE = ["-A, --define <NAME[=VALUE]>", "as #!define before the script; may be repeated"] as const;
  const command = tools
    .addExample(program.command("serve"), "serve -l udp:192.0.2.1:5060 --http off")
    .description(
      "Serve SIP in the foreground, logging to standard error. Without the word serve it is a daemon that logs to syslog, as SER is",
    )
    .option("-l, --listen <ADDRESS>", "[udp:|tcp:|tls:]HOST[:PORT]; may be repeated", listeners.add)
    .option("-p, --port <PORT>", "for the last -l and those after it", listeners.setPort)
    .option("--http <HOST:PORT|off>", "where the web page is served", DEFAULT_HTTP)
    .option(
      "--https <HOST:PORT|off>",
      "where it is served over TLS; by default port 8443, unless --http is on loopback",
    )
    .option("-f, --file <SCRIPT>", "a routing script in place of the stock policy. SIGHUP reads it again")
    .option(...DEFINE, collect, [])
    .option("-c, --check", "only check that script")
    .option("-P, --pid-file <FILE>", "write the process id there")
    .option("-u, --user <USER>", "run as this user")
    .option("-g, --group <GROUP>", "run in this group")
    .option("-w, --workdir <DIR>", "the working directory")
    .option("-i, --fifo <PATH>", "serve SER's management FIFO there")
    .option("-b <BYTES>", "the receive buffer of a UDP socket")
    .option("-T", "do not listen on TCP")
    .option("-d", "log everything")
    .option("-D", "stay in the foreground")
    .option("-E", "log to standard error, and not to syslog")
    .option("--syslog", "log to syslog as well")
    .option("--memory <MB>", "size its limits for this much memory, in place of all that the machine has")
    .addOption(
      new Option(
        "--cluster <URLS>",
        "be a node of the cluster on these NATS servers: nats://[USER:PASSWORD@]HOST[:PORT],… or tls://…",
      ).env("RINGFENCE_CLUSTER"),
    )
    .option("--cluster-name <NAME>", "what this node is called; by default its host name")
    .option("--cluster-creds <FILE>", "a NATS credentials file, or an NKey seed")
    .option("--cluster-ca <FILE>", "the authority that has signed the certificates of NATS")
    .option("--cluster-cert <FILE>", "this node's certificate, where NATS asks for one")
    .option("--cluster-key <FILE>", "the key of that")
    .option("--helper <SOCKET>", "on an image, where its root helper listens")
    .addOption(new Option("--like-ser").hideHelp())
    .addOption(
      new Option("-t <DIR>").hideHelp().argParser(() => {
        throw new UsageFailure("-t is not supported: confine the server with the systemd unit of its .deb");
      }),
    )
    .action(async (flags: Flags) => {
      if (flags.check && flags.file === undefined) throw new UsageFailure("-c needs a script: give it with -f");
      if (flags.check && flags.file !== undefined) return check(tools, flags.file, flags.define);
      await start(tools, flags, listeners).catch((error) => {
        tellParent(messageOf(error));
        throw error;
      });
    });
  for (const [usage, reason] of Object.entries(WITHOUT_EFFECT)) {
    const option = new Option(usage).hideHelp();
    command
      .addOption(option)
      .on(`option:${option.name()}`, () => printLines([`${option.short ?? option.long} has no effect: ${reason}`]));
  }

  tools
    .addExample(program.command("check"), "check my.cfg")
    .description("Check a routing script without running it")
    .argument("<SCRIPT>")
    .option(...DEFINE, collect, [])
    .action((file: string, { define }: Flags) => check(tools, file, define));
}
