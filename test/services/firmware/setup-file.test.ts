import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readSetupFile } from "../../../src/services/firmware/setup-file.ts";
import { KEY } from "./support.ts";

const TEMPLATE = readFileSync(join(import.meta.dir, "../../../board/common/boot/ringfence.txt"), "utf8");
const TEXT = `admin-password = grün #1 = best\ncountry = de\naddress = 10.0.0.9/24\nrouter = 10.0.0.1\nssh-key = ${KEY}\n`;

const faultsOf = (bytes) =>
  readSetupFile(Buffer.from(bytes)).then(assert.unreachable, ({ message }) => message.split("\n"));

for (const [name, bytes] of Object.entries({
  "UTF-8": TEXT,
  "UTF-8 with a BOM and CRLF": `\uFEFF${TEXT.replaceAll("\n", "\r\n")}`,
  "UTF-16": Buffer.from(`\uFEFF${TEXT.replaceAll("\n", "\r\n")}`, "utf16le"),
  "UTF-16, big-endian": Buffer.from(`\uFEFF${TEXT}`, "utf16le").swap16(),
  "CR alone, and no last line end": TEXT.trim().replaceAll("\n", "\r"),
  "capitals, colons, tabs and curly quotes": TEXT.replace(/admin-password = (.*)/, "\tAdmin Password:\t“$1” "),
})) {
  test(`a set-up file is read in ${name}`, async () => {
    const { admin, settings, network, sshKeys } = await readSetupFile(Buffer.from(bytes));
    assert.equal(
      [admin, settings, network.address, network.router, sshKeys[0].name],
      [{ password: "grün #1 = best" }, { country: "de" }, "10.0.0.9/24", "10.0.0.1", "ann@laptop"],
    );
  });
}

test("the file that an image comes with sets nothing, and each of its examples is valid", async () => {
  assert.equal((await readSetupFile(Buffer.from(TEMPLATE))).keys, []);
  const filled = TEMPLATE.replace(/^# (?=[a-z-]+ =)/gm, "")
    .replace("password =", "$& 12345678")
    .replace("key =", `$& ${KEY}`);
  assert.is((await readSetupFile(Buffer.from(filled))).keys.length, 11);
});

test("every fault is named with its line, and no password is repeated", async () => {
  const faults = await faultsOf(
    "# fine\nadmin-password = short\nhunter2hunter2\ncontry = DE\ndns = x\nname = a\nname = b",
  );
  assert.equal(faults, [
    "Line 2: The password needs 8 to 256 characters",
    "Line 3: Write KEY = VALUE, or begin a comment with #",
    'Line 4: There is no setting "contry"',
    'Line 5: "x" is not valid in dns: give IPv4 addresses',
    "Line 7: name is already on line 6",
  ]);
});

test("in a code page, a comment may have accents and a password may not", async () => {
  assert.equal((await readSetupFile(Buffer.from("# Büro\ncountry = DE", "latin1"))).settings, { country: "DE" });
  assert.equal(await faultsOf(Buffer.from("admin-password = grüne Wiese", "latin1")), [
    "Line 1: To use letters with accents, save the file as UTF-8",
  ]);
  assert.equal(await faultsOf("{\\rtf1\\ansi country = DE}"), ["Save the file as plain text"]);
});

test.run();
