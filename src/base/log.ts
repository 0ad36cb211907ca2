export const LOG_LEVELS = ["error", "warn", "info", "debug"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
export type Log = Record<LogLevel, (text: string) => void>;

const MAX_LINE = 2000;

/** Shows control characters as escapes, so that a stranger's text cannot start a line or steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

/** A `threshold` that is a function is asked for each line. */
export function createLog(
  write: (line: string) => void,
  threshold: LogLevel | (() => LogLevel),
  now: () => number,
): Log {
  const writer = (level: LogLevel) => (text: string) => {
    if (LOG_LEVELS.indexOf(level) > LOG_LEVELS.indexOf(typeof threshold === "string" ? threshold : threshold())) return;
    write(`${new Date(now()).toISOString()} ${level} ${printable(text.slice(0, MAX_LINE))}\n`);
  };
  return { error: writer("error"), warn: writer("warn"), info: writer("info"), debug: writer("debug") };
}
