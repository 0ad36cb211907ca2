import { functionUsage, transformationUsage } from "./arguments.ts";
import type { Module } from "./module.ts";
import { blockList } from "./routes.ts";

const INTRODUCTION =
  "`make docs` writes this page from the module table. `cfg.set` changes a live parameter while the server runs.";

/** A Markdown page with everything that the modules offer to scripts. */
export function renderReference<C, K>(modules: readonly Module<C, K>[]): string {
  const contents = table(
    ["Module", "Purpose"],
    modules.map(({ name, about }) => [`[${name}](#${name})`, about]),
  );
  return `${["# Script reference", INTRODUCTION, ...contents, ...modules.flatMap(renderModule)].join("\n\n")}\n`;
}

function renderModule<C, K>(module: Module<C, K>): string[] {
  const isCore = module.name === "core";
  const loading = [
    isCore ? "Always loaded." : `Load it with ${code(`loadmodule "${module.name}.so"`)}.`,
    ...(module.aliases?.length ? [`Other names: ${module.aliases.map(code).join(", ")}.`] : []),
    ...(module.ignored ? [`It and its parameters have no effect: ${module.ignored}.`] : []),
    ...(module.requires?.length ? [`Needs ${module.requires.map(code).join(", ")}.`] : []),
  ];
  const parameters = rows(module.parameters, (name, parameter) =>
    "ignored" in parameter
      ? [code(name), "", `No effect: ${parameter.ignored}`]
      : [code(name), parameter.kind + (parameter.get ? ", live" : ""), parameter.about],
  );
  const functions = rows(module.functions, (name, { args, routes, about, ignored, waits }) =>
    ignored
      ? [code(name), "", `No effect: ${ignored}`]
      : [
          code(functionUsage(name, args)),
          routes ? blockList(routes) : "any route",
          about + (waits ? " It may wait." : ""),
        ],
  );
  const absent = rows(module.absent, (name, reason) => [code(name), "", `Not supported: ${reason}`]);
  const events = rows(module.events, (name, about) => [code(`event_route[${name}]`), about]);
  const variables = rows(module.variables, (name, variable) =>
    "bind" in variable
      ? [code(`$${name}(…)`), variable.about]
      : [code(`$${name}`) + (variable.set ? " (writable)" : ""), variable.about],
  );
  const keywords = rows(module.keywords, (name, { about }) => [code(name), about]);
  const transformations = rows(module.transformations, (name, { args, about }) => [
    code(transformationUsage(name, args)),
    about,
  ]);
  return [
    `## ${module.name}`,
    module.about,
    loading.join(" "),
    ...table([isCore ? "Setting" : "Parameter", "Type", "Meaning"], parameters),
    ...table(["Function", "Used in", "Meaning"], [...functions, ...absent]),
    ...table(["Event", "Runs"], events),
    ...table(["Variable", "Meaning"], variables),
    ...table(["Keyword", "Meaning"], keywords),
    ...table(["Transformation", "Meaning"], transformations),
  ];
}

function rows<T>(entries: Record<string, T> | undefined, row: (name: string, entry: T) => string[]): string[][] {
  return Object.entries(entries ?? {}).map(([name, entry]) => row(name, entry));
}

function table(heading: string[], body: string[][]): string[] {
  if (body.length === 0) return [];
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|").replaceAll("\n", " ")).join(" | ")} |`;
  return [[heading, heading.map(() => "---"), ...body].map(line).join("\n")];
}

function code(text: string): string {
  return `\`${text}\``;
}
