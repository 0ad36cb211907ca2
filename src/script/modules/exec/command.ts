/** A command's text is fixed when the script loads. Its variables travel in the environment, where a shell reads no syntax. */
import type { ScriptConfig } from "../../config.ts";
import type { Context } from "../../context.ts";
import type { Loading, Value } from "../../language/module.ts";
import { str } from "../../language/values.ts";
import { readTemplate } from "../../language/variable-syntax.ts";
import { refuse } from "../checks.ts";

export interface ShellCommand {
  readonly text: string;
  values(ctx: Context): Record<string, string>;
}

/** SER's scripts leave these to the shell with one dollar sign. */
const SHELL_VARIABLE = /(?<!\$)\$(?=SIP_[A-Z]|SRC_IP\b)/g;
/** These would read a value a second time. */
const SECOND_READING = /\beval\b|\b(?:ba|da|a|z|k)?sh\s+(?:-\w+\s+)*-\w*c\b|\$\(\(/;
const COMMAND_POSITION = /(?:^|[;&|(`\n])\s*["']?$/;
/** For each, all the text before it is read again. */
const MAX_VARIABLES = 256;

/** The quote that is open at the end of the text. */
function openQuote(text: string): string {
  let quote = "";
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === "\\" && quote !== "'") at++;
    else if (character === quote) quote = "";
    else if (!quote && (character === '"' || character === "'")) quote = character;
  }
  return quote;
}

export function bindCommand(template: string, { readable }: Loading<Context, ScriptConfig>): ShellCommand {
  const getters = new Map<string, (ctx: Context) => Value>();
  let text = "";
  for (const part of readTemplate(template.replace(SHELL_VARIABLE, () => "$$"))) {
    if (typeof part === "string") {
      text += part;
      continue;
    }
    if (getters.size === MAX_VARIABLES) refuse(template, `has more than ${MAX_VARIABLES} variables`);
    const [name, quote] = [`RINGFENCE_${getters.size + 1}`, openQuote(text)];
    if (COMMAND_POSITION.test(text) && openQuote(text.replace(/["']$/, "")) === "")
      refuse(part.written, "stands where the name of a command does, which the script itself must give");
    getters.set(name, readable(part.written).get);
    text += quote === '"' ? `\${${name}}` : `${quote}"\${${name}}"${quote}`;
  }
  if (SECOND_READING.test(text) && (getters.size > 0 || /\$\{?SIP_/.test(text)))
    refuse(
      template,
      "has eval, sh -c or arithmetic, which would read a caller's text as syntax: call a script file instead",
    );
  return { text, values: (ctx) => Object.fromEntries([...getters].map(([name, get]) => [name, str(get(ctx))])) };
}
