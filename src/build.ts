/**
 * Builds the single executable: `bun src/build.ts OUTFILE ADDON SQLITE_ADDON [TARGET BUN]`, the last two for another
 * processor. OUTFILE.packages gets the folders of the npm packages that are in it.
 */
import { basename, join } from "node:path";
import { RELUCTANCE } from "./base/load.ts";

const [outfile = "", addon = "", sqliteAddon = "", target, executablePath] = Bun.argv.slice(2);
const root = join(import.meta.dir, "..");
const embed = (path: string): string => `require(${JSON.stringify(join(root, path))})`;

/** Bun embeds an addon only where its path is static, so the two loaders that search for one are swapped out. */
const staticAddons: Bun.BunPlugin = {
  name: "static addons",
  setup(build) {
    build.onLoad({ filter: /node-gyp-build\/index\.js$/ }, () => ({
      loader: "js",
      contents: `module.exports = () => ${embed(addon)};`,
    }));
    build.onLoad({ filter: /sqlite3-binding\.js$/ }, () => ({
      loader: "js",
      contents: `module.exports = ${embed(sqliteAddon)};`,
    }));
  },
};

const ui = join(root, "src/web/ui");
const bundle = await Bun.build({
  entrypoints: [join(ui, "main.tsx"), join(ui, "style.css")],
  minify: true,
  metafile: true,
  jsx: { runtime: "automatic", importSource: "preact", development: false },
});
const parts = [
  ...bundle.outputs.map((output) => [basename(output.path), output] as const),
  ...["index.html", "icon.svg"].map((name) => [name, Bun.file(join(ui, name))] as const),
];
const files: Record<string, unknown> = {};
for (const [name, part] of parts) {
  files[`/${name}`] = {
    type: Bun.file(name).type,
    gzipBase64: Bun.gzipSync(await part.arrayBuffer(), { level: 9 }).toBase64(),
  };
}

const webPage: Bun.BunPlugin = {
  name: "web page",
  setup(build) {
    build.onResolve({ filter: /^ringfence:ui$/ }, ({ path }) => ({ path, namespace: "ui" }));
    build.onLoad({ filter: /./, namespace: "ui" }, () => ({ loader: "json", contents: JSON.stringify(files) }));
  },
};

const program = await Bun.build({
  entrypoints: [join(root, "src/main.ts")],
  metafile: true,
  plugins: [staticAddons, webPage],
  minify: { syntax: true, whitespace: true },
  format: "esm",
  bytecode: true,
  splitting: true,
  compile: {
    outfile,
    ...(target && { target: target as Bun.Build.CompileTarget, executablePath }),
    jitPolicy: RELUCTANCE,
    // A file in the working directory must not be able to configure the server.
    autoloadDotenv: false,
    autoloadBunfig: false,
  },
});

const inputs = [bundle, program].flatMap(({ metafile }) => Object.keys(metafile?.inputs ?? {}));
const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
await Bun.write(`${outfile}.packages`, ["node_modules/bun", ...packages].sort().join("\n").concat("\n"));
