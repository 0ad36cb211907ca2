import { readFileSync } from "node:fs";
import { Failure, whyUnreadable } from "../base/failure.ts";
import { defaultScriptConfig, type ScriptConfig } from "./config.ts";
import type { Context } from "./context.ts";
import { compileScript, type Script } from "./language/compile.ts";
import type { Problem } from "./language/problems.ts";
import { MODULES } from "./modules/all.ts";
import { requireOwnFiles } from "./modules/checks.ts";
import { importModule } from "./own-modules.ts";
import STOCK_POLICY from "./stock.cfg" with { type: "text" };

export interface ScriptFile {
  readonly name: string;
  readonly bytes: Uint8Array;
  readonly origin?: "stock" | "saved" | "file";
  /** `NAME` or `NAME=VALUE`, as -A gives them. */
  readonly defines?: readonly string[] | undefined;
}

/** A script that is ready to run, with the settings that it made. */
export interface Policy {
  readonly file: ScriptFile;
  readonly script: Script<Context>;
  readonly config: ScriptConfig;
}

export function stockScript(): ScriptFile {
  return { name: "stock policy", bytes: Buffer.from(STOCK_POLICY), origin: "stock" };
}

export function readScript(path: string, defines?: readonly string[]): ScriptFile {
  try {
    return { name: path, bytes: readFileSync(path), origin: "file", defines };
  } catch (error) {
    throw new Failure(`Cannot read the script ${path}: ${whyUnreadable(error)}`);
  }
}

/** There is a policy unless one of the problems is an error. */
export function loadPolicy(file: ScriptFile): { policy?: Policy; problems: Problem[] } {
  const config = defaultScriptConfig();
  // It can come from the web page, and errors quote the lines that they are about.
  config.mayUseFiles = file.origin !== "saved";
  const { script, problems } = compileScript({
    file: file.name,
    bytes: file.bytes,
    readFile(path) {
      requireOwnFiles(config);
      return readFileSync(path);
    },
    importModule(path) {
      requireOwnFiles(config);
      return importModule(path);
    },
    defines: file.defines,
    environment: config.mayUseFiles ? process.env : {},
    modules: MODULES,
    config,
  });
  return { policy: script && { file, script, config }, problems };
}
