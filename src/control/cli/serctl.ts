/** The verbs of SER's serctl that have another name here, and `import kamailio`. */
import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { Failure } from "../../base/failure.ts";
import type { Report } from "../../services/import/report.ts";
import { newTransitFile } from "../../store/backup.ts";
import { ensurePrivateDirectory } from "../../store/directory.ts";
import { renderReport } from "../operations/import.ts";
import { copy } from "./backups.ts";
import type { CliTools } from "./cli.ts";

/** From the words after a verb to a command of ours. */
const VERBS: Readonly<Record<string, (words: string[]) => string[]>> = {
  add: ([name, password, email]) => [
    "user",
    "add",
    ...(name ? [name] : []),
    ...(password ? ["--password", password] : []),
    ...(email ? ["--email", email] : []),
  ],
  passwd: ([name, password]) => [
    "user",
    "passwd",
    ...(name ? [name] : []),
    ...(password ? ["--password", password] : []),
  ],
  rm: (words) => ["user", "rm", ...words],
  showdb: (words) => ["ul", "show", ...words],
  ps: () => ["fifo", "ps"],
  moni: () => ["monitor"],
};

/** Rewrites a command line that is serctl's. After the word `serctl`, a group need not be a calling class. */
export function fromSerctl(argv: readonly string[]): string[] {
  const flags: string[] = [];
  const words: string[] = [];
  for (let at = 0; at < argv.length; at++) {
    const word = argv[at] ?? "";
    if (word === "--data") flags.push(word, argv[++at] ?? "");
    else (/^--(json|help|data=.*)$/.test(word) ? flags : words).push(word);
  }
  const isNamed = words[0] === "serctl";
  const [verb = "", ...rest] = words.slice(Number(isNamed));
  const translate = Object.hasOwn(VERBS, verb) ? VERBS[verb] : undefined;
  // A name is the same in every domain.
  if (translate) return [...translate(rest.map((word, at) => (at === 0 ? word.replace(/@.*/, "") : word))), ...flags];
  if (!isNamed) return [...argv];
  return [verb, ...rest, ...(verb === "acl" && rest[0] === "grant" ? ["--custom"] : []), ...flags].filter(Boolean);
}

export function addSerctl(program: Command, { call, print, directory, addExample }: CliTools): void {
  addExample(program.command("serctl"), "serctl add ann secret ann@example.com")
    .description(
      `Take SER's verbs: ${Object.keys(VERBS).join(", ")}, mail, alias, acl, ul, fifo, monitor. The word serctl may be left out`,
    )
    .argument("<VERB...>");

  addExample(program.command("mail"), "mail 201")
    .description("Write to a user's e-mail address with this machine's mail program")
    .argument("<NAME>")
    .action(async (name: string) => {
      const { email } = (await call("user.show", [name])) as { email: string };
      if (!email) throw new Failure(`${name} has no e-mail address`);
      if (!Bun.which("mail")) throw new Failure(`There is no mail program here. The address is ${email}`);
      if (await Bun.spawn(["mail", "--", email], { stdio: ["inherit", "inherit", "inherit"] }).exited)
        throw new Failure("mail has failed");
    });

  const group = addExample(program.command("import"), "import kamailio kamailio.sql --dry-run").description("kamailio");
  addExample(group.command("kamailio").alias("opensips"), "import kamailio kamailio.sql --dry-run")
    .description(
      "Take over users, aliases, groups, rules, tables, gateways and registrations from Kamailio or OpenSIPS",
    )
    .argument("<FILE>", "an SQLite file or a MySQL dump")
    .option("--dry-run", "only report what would happen")
    .action(async (path: string, { dryRun = false }) => {
      const file = newTransitFile();
      ensurePrivateDirectory(directory());
      if (Bun.file(`${path}-wal`).size > 0)
        throw new Failure(`${path} is in use, or was not closed: copy it with sqlite3's .backup first`);
      copy(path, join(directory(), file), `Cannot read ${path}`);
      const report = (await call("import.kamailio", [file, dryRun]).finally(() =>
        rmSync(join(directory(), file), { force: true }),
      )) as Report;
      print(report, renderReport(report));
    });
}
