import { Command, CommanderError } from "commander";
import { Failure } from "../../base/failure.ts";
import { createLog } from "../../base/log.ts";
import { dataDirectory } from "../../store/directory.ts";
import { UsageFailure } from "../params.ts";
import type { RpcParams } from "../rpc.ts";
import type { Backend } from "./call.ts";
import { addExample, addOperation } from "./commands.ts";
import { asJson, asText, processTerminal, type Terminal } from "./terminal.ts";

/** What a command's action can use. Ask from inside the action: the flags are not parsed before it. */
export interface CliTools {
  directory(): string;
  /** Carries out an operation, in the server if one is running. */
  call(method: string, params: RpcParams): Promise<unknown>;
  /** Prints `lines`, or with --json, `result`. */
  print(result: unknown, lines: readonly string[]): void;
  addExample(command: Command, example: string): Command;
}

export interface CliOptions<Context> extends Backend<Context> {
  /** What follows the program's name. */
  readonly argv: readonly string[];
  /** Adds the commands that are not operations. An action throws a Failure to exit with 1, a UsageFailure with 2. */
  extend?(program: Command, tools: CliTools): void;
  readonly terminal?: Terminal;
}

function createProgram(terminal: Terminal): Command {
  return new Command("ringfence")
    .description("A SIP proxy and registrar that guards an office's PSTN gateway")
    .option("--data <DIR>", "the data directory", (path) => {
      // An unset shell variable must not send the command to the default directory.
      if (path === "") throw new UsageFailure("--data needs a directory");
      return path;
    })
    .option("--json", "print the result as JSON")
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: terminal.out,
      writeErr: terminal.err,
      outputError: (text, write) => write(asText(text.trimEnd().split("\n"))),
    })
    .showHelpAfterError("Add --help to see the usage and an example.");
}

/** A lone JSON object gives named parameters. Anything else is positional text, which kamcmd may give a type. */
function rpcParams(method: string, words: string[]): RpcParams {
  const [first] = words;
  const isKamailios = /^(htable|cfg|pv|tm|ul)\./.test(method);
  if (words.length > 1 || !first?.startsWith("{"))
    return isKamailios ? words.map((word) => word.replace(/^[si]:/, "")) : words;
  try {
    return JSON.parse(first);
  } catch {
    throw new UsageFailure("The named parameters are not valid JSON");
  }
}

/** Returns the exit status: 0 done, 1 refused or failed, 2 wrong usage. */
export async function runCli<Context>(options: CliOptions<Context>): Promise<number> {
  const terminal = options.terminal ?? processTerminal;
  const program = createProgram(terminal);
  const log = createLog(terminal.err, "warn", Date.now);
  const tools: CliTools = {
    directory: () => dataDirectory(program.getOptionValue("data")),
    print: (result, lines) => terminal.out(program.getOptionValue("json") ? asJson(result) : asText(lines)),
    call: async (method, params) =>
      (await import("./call.ts")).callOperation(options, tools.directory(), method, params, log),
    addExample,
  };
  const { call } = tools;

  addExample(program, "user add 201");
  options.extend?.(program, tools);
  for (const operation of options.operations) {
    addOperation(program, operation, terminal.readSecret, async (params) => {
      for (let page: object | null | undefined = {}; page; ) {
        const result = await call(operation.name, { ...params, ...page });
        tools.print(result, operation.render(result));
        page = operation.next?.(result);
      }
      const caveat = operation.caveat && (await call(operation.caveat, []).catch(() => ""));
      if (caveat) terminal.err(asText([String(caveat)]));
    });
  }
  addExample(program.command("rpc"), "rpc user.show 201")
    .description("Call a JSON-RPC method and print its result")
    .argument("<METHOD>", "such as user.list")
    .argument("[PARAM...]", "positional parameters, or one JSON object of named ones")
    .action(async (method: string, words: string[]) =>
      terminal.out(asJson(await call(method, rpcParams(method, words)))),
    );

  try {
    await program.parseAsync(options.argv, { from: "user" });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    if (!(error instanceof Failure)) throw error;
    terminal.err(asText([error.message]));
    return error instanceof UsageFailure ? 2 : 1;
  }
}
