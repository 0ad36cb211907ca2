import type { LogLevel } from "../../base/log.ts";
import { fromWire } from "../../sip/text.ts";
import type { Context } from "../context.ts";
import { checked } from "../language/module.ts";
import { asInteger } from "../language/values.ts";
import { refuse } from "./checks.ts";

const NAMED_LEVELS = new Map(
  Object.entries({ L_ALERT: -5, L_BUG: -4, L_CRIT: -3, L_ERR: -1, L_WARN: 0, L_NOTICE: 1, L_INFO: 2, L_DBG: 3 }),
);

/** From Kamailio's numbers. Its notices count as information. */
export function logLevelOf(number: number): LogLevel {
  if (number < 0) return "error";
  if (number === 0) return "warn";
  return number < 3 ? "info" : "debug";
}

export const logLevel = checked("level", (text) =>
  logLevelOf(NAMED_LEVELS.get(text) ?? asInteger(text) ?? refuse(text, "is not a level such as L_INFO or 2")),
);

export function writeLog({ box }: Context, level: LogLevel, text: string): void {
  box.core.log[level](fromWire(text).trimEnd());
}
