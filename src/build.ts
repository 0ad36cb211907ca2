/** Builds the single executable: `bun src/build.ts OUTFILE`. */
import { basename, join } from "node:path";

const root = join(import.meta.dir, "..");
const embed = (path: string): string => `require(${JSON.stringify(join(root, path))})`;

/** Bun embeds an addon only where its path is static, so the two loaders that search for one are swapped out. */
const staticAddons: Bun.BunPlugin = {
  name: "static addons",
  setup(build) {
    build.onLoad({ filter: /node-gyp-build\/index\.js$/ }, () => ({
      loader: "js",
      contents: `module.exports = () => ${embed("native/build/Release/ringfence.node")};`,
    }));
    build.onLoad({ filter: /sqlite3-binding\.js$/ }, () => ({
      loader: "js",
      contents: `module.exports = ${embed("node_modules/sqlite3/build/Release/node_sqlite3.node")};`,
    }));
  },
};

const ui = join(root, "src/web/ui");
const bundle = await Bun.build({
  entrypoints: [join(ui, "main.tsx"), join(ui, "style.css")],
  minify: true,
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

await Bun.build({
  entrypoints: [join(root, "src/main.ts")],
  plugins: [staticAddons, webPage],
  minify: { syntax: true, whitespace: true },
  format: "esm",
  bytecode: true,
  // A file in the working directory must not be able to configure the server.
  compile: { outfile: Bun.argv[2] ?? "dist/ringfence", autoloadDotenv: false, autoloadBunfig: false },
});
