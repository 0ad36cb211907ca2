import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulated } from "../../support/office.ts";

const asFile = (bytes) => `data:;base64,${bytes.toString("base64")}`;
const ROWS = [
  ["Phone list, March"],
  [],
  ["EXTENSION", "Full Name", "Caller-ID", "Floor"],
  ["007", '"Müller, Jörg"', "+493012345678", "2"],
  ["", "", "", ""],
  ["201", "Zoë", "", "3"],
];
const sheet = (separator, end = "\r\n") => ROWS.map((row) => row.join(separator)).join(end);
const people = async (office) =>
  (await office.rpc("user.list")).map(({ name, displayName, callerId }) => [name, displayName, callerId]);

const SAVED = {
  "UTF-8": Buffer.from(sheet(",", "\n")),
  "UTF-8 with a BOM and semicolons": Buffer.from(`\uFEFF${sheet(";")}`),
  "UTF-16 with tabs": Buffer.from(`\uFEFF${sheet("\t")}`, "utf16le"),
  "big-endian UTF-16 without a BOM": Buffer.from(sheet("\t"), "utf16le").swap16(),
  "Windows-1252": Buffer.from(sheet(";"), "latin1"),
};

for (const [form, bytes] of Object.entries(SAVED)) {
  test(
    `users are imported from ${form}`,
    simulated(async (office) => {
      const { ignored, passwords } = await office.rpc("user.import", { file: asFile(bytes) });
      assert.equal(ignored, ["Floor"]);
      assert.equal(await people(office), [
        ["007", "Müller, Jörg", "+493012345678"],
        ["201", "Zoë", ""],
      ]);
      const [user, password] = passwords[0];
      assert.is((await (await office.agent({ user, password })).register()).status, 200);
    }),
  );
}

test(
  "a stray byte in UTF-8 is refused by its line, and spoils no name",
  simulated(async (office) => {
    const file = asFile(Buffer.concat([Buffer.from("ext,name\n201,Jörg Müller\n202,Zo"), Buffer.of(0xeb)]));
    assert.match(await office.rpc("user.import", { file }).catch(String), "Line 3 is not UTF-8");
  }),
);

test(
  "a preview changes nothing, and one wrong row stops the import",
  simulated(async (office) => {
    const file = "ext;caller id;classes\n201;;mobile\n202;4,93E+11;\n203;;mobil\n201;;\n112;;";
    const { good, problems } = await office.rpc("user.import", { file, preview: true });
    assert.is(good, 1);
    const lines = problems.map(({ line, message }) => `${line} ${message}`).join("\n");
    assert.match(lines, /^3 .*4,93E\+11.*\n4 .*mobil.*\n5 .*twice\n6 .*emergency/);
    assert.match(await office.rpc("user.import", { file }).catch(String), "Nothing was imported. Line 3");
    assert.equal(await people(office), []);
  }),
);

test(
  "an export runs no formula, and imported again it restores all but the passwords, which stay",
  simulated(async (office) => {
    const details = { displayName: '=1+1; "Ann"', callerId: "+493012345678", email: "ann@office.example" };
    const ann = await office.user("007", { classes: ["mobile"], details });
    await office.rpc("user.lock", ["007"]);
    const [before, lines] = [await office.rpc("user.list"), await office.rpc("user.export")];
    assert.not.match(lines[1], /(^|,)"?[=+]/);
    const file = "extension,name,classes,locked\n007,Other,premium,no";
    assert.is((await office.rpc("user.import", { file, preview: true })).rows[0].at(-1), "updated, and loses mobile");
    await office.rpc("user.import", { file });
    assert.not.equal(await office.rpc("user.list"), before);
    await office.rpc("user.import", { file: lines.join("\r\n") });
    assert.equal(await office.rpc("user.list"), before);
    assert.is((await ann.register()).status, 200);
  }),
);

test(
  "exported rates and dial plan rules come back as they were",
  simulated(async (office) => {
    await office.rpc("rate.add", { prefix: "+4917", perMinute: "0.0000005", perCall: "0.1" });
    await office.rpc("dialplan.add", { match: "^9(\\d{1,9})$", replacement: "+49\\1", attributes: "a;b" });
    await office.rpc("dialplan.add", { match: "007", replacement: "030", operator: "equal", priority: 3 });
    for (const name of ["rate", "dialplan"]) {
      const before = await office.rpc(`${name}.export`);
      await office.rpc(`${name}.import`, { file: before.join("\n"), replace: true });
      assert.equal(await office.rpc(`${name}.export`), before);
    }
  }),
);

test.run();
