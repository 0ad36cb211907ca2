import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readRates } from "../../src/guard/limits/rates.ts";
import { scratch } from "../store/support.ts";
import { ringfence } from "../support/wire.ts";

const RATES = [
  { prefix: "+33", perMinute: 0.02, perCall: 0 },
  { prefix: "+4917", perMinute: 0.09, perCall: 0.1 },
];

test("rates are read as spreadsheets and carriers write them", async () => {
  for (const text of [
    "33,0.02\n4917,0.09,0.1\n",
    "\uFEFFsep=;\r\nPrefix;Price;Set-up\r\n0033;0,02 €;\r\n;;\r\n+49 17;0,09;0,10\r\n",
    '# March\nDestination\tRate\tCode\tConnect fee\n"France, all"\t.02\t33\t0\nMobile\t0.09\t4917\t0.1',
  ]) {
    assert.equal((await readRates(text)).items, RATES);
  }
});

test("a faulty file is refused with its lines", async () => {
  const { problems } = await readRates("33,0.02\n030,1\n44,free\n33,1");
  assert.match(
    problems.map(({ line, message }) => `Line ${line}: ${message}`).join(),
    /Line 2.*country code.*Line 3.*amount.*Line 4.*another price/,
  );
  assert.match(await readRates('33,"0.02').catch(String), "not valid CSV");
  assert.match(await readRates("").catch(String), "no rows");
});

test("rate import reads a file in UTF-16, and changes nothing when a line is wrong", async () => {
  const data = scratch();
  const run = (...words) => ringfence(["rate", ...words, "--data", data]);
  const file = join(scratch(), "rates.csv");
  writeFileSync(file, "\uFEFF33\t0.02\r\n4917\t0.09\t0.1\r\n", "utf16le");
  assert.is((await run("import", file)).code, 0);
  writeFileSync(file, "44,1\n45,x\n");
  assert.is((await run("import", file, "--replace")).code, 1);
  assert.equal(JSON.parse((await run("list", "--json")).out), RATES);
});

test.run();
