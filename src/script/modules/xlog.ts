import type { LogLevel } from "../../base/log.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn, optional, type ScriptFunction, text } from "../language/module.ts";
import { logLevel, writeLog } from "./logging.ts";
import { ignored } from "./parameters.ts";
import { withSynonyms } from "./synonyms.ts";

function write(ctx: Context, level: LogLevel | undefined, line: string): void {
  writeLog(ctx, level ?? "error", ctx.box.config.logPrefix + line);
}

function logAs(level: LogLevel): ScriptFunction<Context> {
  return fn({
    about: `Logs at the level ${level}.`,
    args: [text("text")],
    run: (ctx, line) => write(ctx, level, line),
  });
}

export const xlog: ScriptModule = {
  name: "xlog",
  about: "Writes to the log. Each call makes one line, in which control characters show as escapes.",
  parameters: {
    prefix: {
      about: "Text to put before each line. None by default.",
      kind: "string",
      set(config, prefix) {
        config.logPrefix = prefix;
      },
    },
    ...ignored("a line of the log is cut at 2,000 characters", "buf_size"),
    ...ignored(
      "the log has one format, and one facility",
      "force_color log_colors log_facility long_format prefix_mode",
    ),
  },
  functions: {
    ...withSynonyms(
      ["xlog", "xlogl"],
      fn({
        about: "Logs at a level from L_ALERT to L_DBG, or its number. L_ERR by default.",
        args: [optional(logLevel), text("text")],
        run: write,
      }),
    ),
    ...withSynonyms(["xdbg", "xdbgl"], logAs("debug")),
    ...withSynonyms(["xinfo", "xnotice"], logAs("info")),
    xwarn: logAs("warn"),
    ...withSynonyms(["xerr", "xcrit", "xbug", "xalert"], logAs("error")),
  },
};
