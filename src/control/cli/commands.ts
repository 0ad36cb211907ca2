/** Turns operations into commander's commands. */
import { type Command, Option } from "commander";
import type { Operation } from "../operation.ts";
import { bindParams, describeParams, type Param } from "../params.ts";
import { readFileParam } from "./file.ts";

export function addExample(command: Command, example: string): Command {
  return command.addHelpText("after", `\nExample:\n  ringfence ${example}`);
}

/** Finds or makes the command that `words` lead to. A group is described by its verbs and shows its first example. */
function commandAt(parent: Command, words: readonly string[], example: string): Command {
  const [word, ...rest] = words;
  if (word === undefined) return parent;
  const command = parent.commands.find((each) => each.name() === word) ?? addExample(parent.command(word), example);
  const leaf = commandAt(command, rest, example);
  if (rest.length > 0) command.summary(command.commands.map((each) => each.name()).join(", "));
  return leaf;
}

const placeholderOf = ({ placeholder, key }: Param) => placeholder ?? key.toUpperCase();
const flagOf = ({ flag, key }: Param) => `--${flag ?? key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
const valueName = (param: Param) => placeholderOf(param) + (param.type === "array" ? "..." : "");
const aboutOf = ({ about = "", secret }: Param) => (secret ? `${about}. Give - for standard input or a prompt` : about);

export function addOperation(
  program: Command,
  operation: Operation<never>,
  readSecret: (what: string) => Promise<string>,
  perform: (params: Record<string, unknown>) => Promise<void>,
): void {
  if (operation.command === false) return;
  const words = operation.command?.split(" ") ?? operation.name.split(".");
  const command = commandAt(program, words, operation.example).description(operation.about);

  const params = describeParams(operation.params);
  const positional = params.slice(0, operation.positional ?? 0);
  const options = new Map<Param, Option>();
  for (const param of params) {
    if (positional.includes(param)) {
      command.argument(param.optional ? `[${valueName(param)}]` : `<${valueName(param)}>`, aboutOf(param));
    } else {
      const option = new Option(
        flagOf(param) + (param.type === "boolean" ? "" : ` <${valueName(param)}>`),
        aboutOf(param),
      );
      options.set(param, option);
      command.addOption(option);
      if (param.negatable) command.option(flagOf(param).replace("--", "--no-"), "undo that");
    }
  }

  command.action(async () => {
    const values: Record<string, unknown> = {};
    for (const [index, param] of params.entries()) {
      const option = options.get(param);
      const value = option ? command.getOptionValue(option.attributeName()) : command.processedArgs[index];
      if (Array.isArray(value) && value.length === 0) continue;
      if (param.file && value !== undefined) values[param.key] = readFileParam(value);
      else values[param.key] = param.secret && value === "-" ? await readSecret(param.key) : value;
    }
    // Checked here first, so that a complaint names the flag as it was typed.
    const isArgument = (param: Param) => positional.some(({ key }) => key === param.key);
    bindParams(operation.params, values, (param) => (isArgument(param) ? placeholderOf(param) : flagOf(param)));
    await perform(values);
  });
}
