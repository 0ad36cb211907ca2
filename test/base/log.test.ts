import { test } from "uvu";
import * as assert from "uvu/assert";
import { createLog } from "../../src/base/log.ts";

function written(threshold, action) {
  const lines = [];
  action(
    createLog(
      (line) => lines.push(line),
      threshold,
      () => 0,
    ),
  );
  return lines;
}

test("a line has the time and the level, and the threshold holds back the rest", () => {
  const lines = written("warn", (log) => {
    for (const level of ["error", "warn", "info", "debug"]) log[level]("text");
  });
  assert.equal(lines, ["1970-01-01T00:00:00.000Z error text\n", "1970-01-01T00:00:00.000Z warn text\n"]);
});

test("a stranger's text cannot start a line, steer a terminal or fill the disk", () => {
  const [line] = written("info", (log) => log.info("a\r\nb\x1b[2J\x9b\u202e"));
  assert.ok(line.endsWith(" info a\\x0d\\x0ab\\x1b[2J\\x9b\\x202e\n"), line);
  assert.ok(written("info", (log) => log.info("x".repeat(65_000)))[0].length < 2100);
});

test.run();
