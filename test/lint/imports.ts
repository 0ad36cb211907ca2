/** Checks that imports point one way: `bun test/lint/imports.ts [SOURCE_FOLDER]`. */
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** A folder may import from its own layer and from those before it. "." is the files that wire the others together. */
const LAYERS = [
  ["base"],
  ["store"],
  ["sip"],
  ["transport"],
  ["transaction"],
  ["proxy"],
  ["guard", "services"],
  ["script", "control"],
  ["web"],
  ["."],
];

/** Packages that one file alone may import, so that they can be replaced. */
const CONFINED = new Map([
  ["sqlite3", "store/database.ts"],
  ["@xmpp", "services/jabber/link.ts"],
]);

const scanners = { ts: new Bun.Transpiler({ loader: "ts" }), tsx: new Bun.Transpiler({ loader: "tsx" }) };

/** The scanner leaves out what is imported only as a type, so those imports are first made ordinary ones. */
function importsOf(source, scanner) {
  const untyped = source.replace(/\b(?:import|export)\b[\w\s]*(?:\{[^{}]*\}|\*)?[\w\s]*\bfrom\s*["']/g, (clause) =>
    clause.replace(/\btype\s+(?!as\b|from\b)(?=[\w{*])/g, ""),
  );
  const inTypes = source.matchAll(/\bimport\(\s*["']([^"']+)["']\s*\)/g);
  return new Set([...scanner.scanImports(untyped).map(({ path }) => path), ...inTypes.map(([, path]) => path)]);
}

const folderOf = (file) => (file.includes("/") ? file.split("/")[0] : ".");
const layerOf = (file) => LAYERS.findIndex((folders) => folders.includes(folderOf(file)));

function problemWith(file, specifier) {
  if (!specifier.startsWith(".")) {
    const owner = CONFINED.get(specifier.split("/")[0]) ?? file;
    return owner === file ? undefined : `imports ${specifier}, which only ${owner} may`;
  }
  const target = join(dirname(file), specifier);
  if (target.startsWith("../test/")) return `imports ${specifier}, which belongs to the tests`;
  return layerOf(target) > layerOf(file) ? `imports ${target}, which is in a higher layer` : undefined;
}

function problemsIn(root, file) {
  if (layerOf(file) < 0) return ["is in a folder that has no layer: give it one in test/lint/imports.ts"];
  const source = readFileSync(join(root, file), "utf8").replace(/^#!.*/, "");
  return [...importsOf(source, scanners[file.split(".").at(-1)])].flatMap(
    (specifier) => problemWith(file, specifier) ?? [],
  );
}

const root = Bun.argv[2] ?? "src";
for (const file of [...new Bun.Glob("**/*.{ts,tsx}").scanSync(root)].sort()) {
  for (const problem of problemsIn(root, file)) {
    console.error(`${join(root, file)} ${problem}`);
    process.exitCode = 1;
  }
}
