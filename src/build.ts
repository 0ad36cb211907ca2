/** Builds the single executable: `bun src/build.ts OUTFILE`. */
import { join } from "node:path";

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

await Bun.build({
  entrypoints: [join(root, "src/main.ts")],
  plugins: [staticAddons],
  minify: { syntax: true, whitespace: true },
  format: "esm",
  bytecode: true,
  // A file in the working directory must not be able to configure the server.
  compile: { outfile: Bun.argv[2] ?? "dist/ringfence", autoloadDotenv: false, autoloadBunfig: false },
});
