import { Failure } from "../../base/failure.ts";
import { MAX_BRANCHES } from "../../proxy/relay.ts";
import { runCommand } from "../../services/scripting/commands.ts";
import { fromWire } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import type { ScriptConfig } from "../config.ts";
import type { Context, ScriptModule } from "../context.ts";
import { custom, type Loading, optional, waitingFn } from "../language/module.ts";
import { requireOwnFiles, requireUriText } from "./checks.ts";
import { isRehearsed } from "./events.ts";
import { bindCommand, type ShellCommand } from "./exec/command.ts";
import { ignored, ownPart, parametersOf } from "./parameters.ts";
import { assignAvp } from "./pv/stores.ts";
import { withSynonyms } from "./synonyms.ts";
import { requestOf } from "./targets.ts";
import { userPart, withParts } from "./uri-parts.ts";

const DEFAULT_SECONDS = 5;
const execOf = ownPart(() => ({ setsVariables: true, seconds: DEFAULT_SECONDS }));
const parameter = parametersOf(execOf);
const command = custom("command", bindCommand);

/** The names that SER gives. */
function messageEnvironment({ draft: { message, target, source, exchange } }: Context): Record<string, string> {
  const headers = Map.groupBy(
    Array.from({ length: message.headerCount }, (_, row) => row),
    (row) => `SIP_HF_${message.name(row).toUpperCase().replace(/\W/g, "_")}`,
  );
  return {
    ...Object.fromEntries([...headers].map(([name, rows]) => [name, rows.map((row) => message.value(row)).join(",")])),
    SRC_IP: source.remote.text,
    SIP_SRCIP: source.remote.text,
    SIP_RURI: target.uri,
    SIP_USER: parseUri(target.uri)?.user ?? "",
    SIP_ORURI: exchange.request.target,
    // Kamailio's spellings.
    SIP_ORUI: exchange.request.target,
    SIP_HF_CALLID: message.callId,
    SIP_OUSER: parseUri(exchange.request.target)?.user ?? "",
    SIP_TID: message.branch,
    SIP_DID: message.toTag && [message.callId, message.fromTag, message.toTag].join(";"),
  };
}

/** Gives the lines of its output, or undefined where it has failed. */
async function execute(
  ctx: Context,
  { text, values }: ShellCommand,
  argument?: string,
  input = "",
): Promise<string[] | undefined> {
  const { setsVariables, seconds } = execOf(ctx.box.config);
  if (isRehearsed(ctx, `run the command ${JSON.stringify(text)}`)) return [];
  const plain = (value: string): string => fromWire(value).replaceAll("\0", "");
  const all = Object.entries({ ...(setsVariables && messageEnvironment(ctx)), ...values(ctx) });
  const output = await runCommand(ctx.box.core.timers, {
    text: argument === undefined ? text : `${text.trimEnd()} "$1"`,
    args: argument === undefined ? [] : [plain(argument)],
    env: Object.fromEntries(all.map(([name, value]) => [name, plain(value)])),
    input,
    ms: (seconds || DEFAULT_SECONDS) * 1000,
  });
  return output
    ?.split("\n")
    .map((line) => line.replace(/(?<![ \t\r])[ \t\r]+$/, ""))
    .filter((line) => line !== "");
}

async function setTargets(
  ctx: Context,
  given: ShellCommand,
  argument: string,
  uriOf: (line: string) => string,
): Promise<boolean> {
  const draft = requestOf(ctx);
  const [first, ...others] = (await execute(ctx, given, argument))?.map(uriOf) ?? [];
  if (first === undefined) return isRehearsed(ctx);
  if (draft.branches.length + others.length >= MAX_BRANCHES)
    throw new Failure(`a request has at most ${MAX_BRANCHES} branches`);
  draft.setUri(first);
  draft.branches = [...draft.branches, ...others.map((uri) => ({ uri }))];
  return true;
}

const routes = ["request", "failure"] as const;

export const exec: ScriptModule = {
  name: "exec",
  about:
    "Runs shell commands, up to 32 at once, while other calls go on. A variable reaches the shell as one quoted word, never " +
    "as syntax. `$$` is the shell's dollar sign. Only a script that is started with -f may load it.",
  onLoad: requireOwnFiles,
  parameters: {
    setvars: parameter.toggle(
      "setsVariables",
      "Gives a command the headers as SIP_HF_NAME, and SRC_IP, SIP_RURI, SIP_USER, SIP_ORURI, SIP_OUSER, SIP_TID and SIP_DID. On by default.",
    ),
    time_to_kill: parameter.number(
      "seconds",
      0,
      3600,
      "Seconds after which a command and all that it has started are killed. 5 by default, and for 0.",
    ),
    ...ignored("no value is ever read as shell syntax", "bash_safety exec_bash_safety"),
  },
  functions: {
    exec_cmd: waitingFn({
      about: "True if the command ends with status 0.",
      args: [command],
      run: async (ctx: Context, given) => (await execute(ctx, given)) !== undefined,
    }),
    exec_msg: waitingFn({
      about: "The same, with the message as its input.",
      args: [command],
      run: async (ctx: Context, given) => (await execute(ctx, given, undefined, ctx.draft.message.text)) !== undefined,
    }),
    ...withSynonyms(
      ["exec_dset", "exec_uri"],
      waitingFn({
        about: "Gives it the Request-URI as a last argument, and takes its lines as the targets.",
        args: [command],
        routes,
        run: (ctx: Context, given) => setTargets(ctx, given, ctx.draft.target.uri, requireUriText),
      }),
    ),
    exec_user: waitingFn({
      about: "The same with the user part. A line that is no URI is a user.",
      args: [command],
      routes,
      run(ctx: Context, given) {
        const { uri } = ctx.draft.target;
        return setTargets(ctx, given, parseUri(uri)?.user ?? "", (line) =>
          parseUri(line) ? line : withParts(uri, userPart(line)),
        );
      },
    }),
    exec_avp: waitingFn({
      about: "Stores each line in one of `$avp(a);$avp(b)`, or else in `$avp(i:1)`, `$avp(i:2)` and so on.",
      args: [
        command,
        optional(
          custom("variables", (list, { writable }: Loading<Context, ScriptConfig>) =>
            list
              .split(";")
              .filter(Boolean)
              .map((each) => writable(each.trim())),
          ),
        ),
      ],
      routes: [...routes, "event"],
      async run(ctx: Context, given, variables) {
        const lines = await execute(ctx, given);
        for (const [index, line] of lines?.entries() ?? []) {
          if (variables) variables[index]?.set(ctx, line);
          else assignAvp(ctx, `i:${index + 1}`, line, false);
        }
        return lines !== undefined && (lines.length > 0 || isRehearsed(ctx));
      },
    }),
  },
};
