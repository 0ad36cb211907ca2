import { Failure } from "../../base/failure.ts";
import { formatProblem } from "../../script/language/problems.ts";
import { renderReference } from "../../script/language/reference.ts";
import { loadPolicy, stockScript } from "../../script/load.ts";
import { MODULES } from "../../script/modules/all.ts";
import { fileOf } from "../../script/saved.ts";
import { decodeFile } from "../../services/sheets/decode.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { text, toggle } from "../params.ts";

const file = text("FILE", "the script, or - for standard input", { file: true });

async function use(context: Stored | Running, script: string | null) {
  if (context.script.origin === "file")
    throw new Failure(
      `The server was started with -f ${context.script.name}: change that file, and send the server SIGHUP`,
    );
  const { policy, problems } = loadPolicy(fileOf(script));
  const [first] = problems.filter(({ severity }) => severity === "error");
  if (!policy)
    throw new Failure(`The script has errors, so nothing was changed. Line ${first?.line}: ${first?.message}`);
  const { scripts } = context;
  await scripts.putAll(() => {
    const before = scripts.find("current")?.text ?? null;
    return before === script
      ? []
      : [
          { slot: "current", text: script },
          { slot: "previous", text: before },
        ];
  }, false);
  return { name: policy.file.name, needsRestart: "applyPolicy" in context && !(await context.applyPolicy(policy)) };
}

const renderUse = ({ name, needsRestart }: Awaited<ReturnType<typeof use>>): string[] => [
  `Calls now follow ${name === "stock policy" ? "the stock policy" : name}`,
  ...(needsRestart ? ["Its listeners, socket options and process settings apply from the next start"] : []),
];

export const scriptOperations = [
  defineOperation({
    name: "script.show",
    about: "Print the routing script in use",
    example: "script show --stock > my.cfg",
    role: "admin",
    audit: false,
    params: { stock: toggle("the stock policy, whatever is in use") },
    run({ script, scripts }: Stored, { stock }) {
      const { name, bytes, origin } = stock ? stockScript() : script;
      return {
        name,
        text: new TextDecoder().decode(bytes),
        origin,
        hasPrevious: scripts.find("previous") !== undefined,
      };
    },
    // Printed as they are, tabs would be escaped like any control character.
    render: ({ text }) => text.replaceAll("\t", "    ").trimEnd().split(/\r?\n/),
  }),
  defineOperation({
    name: "script.check",
    about: "List what is wrong with a script that is to be applied",
    example: "script check my.cfg",
    role: "admin",
    audit: false,
    params: { file },
    positional: 1,
    async run(_: Stored, given) {
      const { policy, problems } = loadPolicy(fileOf((await decodeFile(given.file)).text));
      return { ok: policy !== undefined, problems };
    },
    render: ({ ok, problems }) => [
      ...problems.flatMap((problem) => formatProblem(problem).split("\n")),
      ok ? "It can be applied" : "It has errors",
    ],
  }),
  defineOperation({
    name: "script.apply",
    about: "Save a routing script and use it from now on. Calls in progress go on",
    example: "script apply my.cfg",
    role: "admin",
    params: { file },
    positional: 1,
    run: async (context: Stored, given) => use(context, (await decodeFile(given.file)).text),
    render: renderUse,
  }),
  defineOperation({
    name: "script.revert",
    about: "Go back to the script that was in use before",
    example: "script revert --stock",
    role: "admin",
    params: { stock: toggle("to the stock policy instead") },
    run(context: Stored, { stock }) {
      const previous = context.scripts.find("previous");
      if (!stock && !previous) throw new Failure("No other script has been in use");
      return use(context, stock ? null : (previous?.text ?? null));
    },
    render: renderUse,
  }),
  defineOperation({
    name: "script.reference",
    about: "Print every module, function, variable and parameter that a script can use, as Markdown",
    example: "script reference",
    role: "viewer",
    params: {},
    run: (_: Stored) => renderReference(MODULES),
    render: (text) => text.trimEnd().split("\n"),
  }),
];
