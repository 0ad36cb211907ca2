export const LOG_LEVELS = ["error", "warn", "info", "debug"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
export type Log = Record<LogLevel, (text: string) => void>;

const MAX_LINE = 2000;
const MAX_UNWRITTEN = 1 << 20;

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

/** Bun keeps whatever a pipe does not take. This drops lines while the reader is far behind, and then says how many. */
export function boundedWriter(stream: NodeJS.WritableStream, now: () => number): (line: string) => void {
  let [unwritten, dropped] = [0, 0];
  // A reader that has gone is nothing to log.
  stream.on("error", () => {});
  function write(line: string): void {
    unwritten += line.length;
    stream.write(line, () => {
      unwritten -= line.length;
      if (unwritten > 0 || dropped === 0) return;
      const count = dropped;
      dropped = 0;
      createLog(write, "warn", now).warn(`${count} lines of the log were not read in time, and are missing`);
    });
  }
  return (line) => void (unwritten < MAX_UNWRITTEN ? write(line) : dropped++);
}
