import { test } from "uvu";
import * as assert from "uvu/assert";
import { createClassifier } from "../../../src/guard/numbers/classify.ts";

function classes(rules, numbers, place = { country: "DE", areaCode: "30" }) {
  const overrides = Object.entries(rules).map(([prefix, numberClass]) => ({ prefix, class: numberClass }));
  const classify = createClassifier({ ...place, overrides });
  return numbers
    .split(" ")
    .map((number) => classify(number).class)
    .join(" ");
}

test("a prefix in any spelling covers every spelling", () => {
  for (const prefix of ["0900", "+49900", "0049 900"]) {
    assert.is(classes({ [prefix]: "local" }, "09001123456 +499001123456 00499001123456"), "local local local");
  }
  for (const prefix of ["2345", "0302345"]) {
    assert.is(classes({ [prefix]: "premium" }, "23456789 +493023456789 08923456789"), "premium premium national");
  }
});

test("a North American prefix is an area code, with or without the 1", () => {
  for (const prefix of ["876", "1876", "+1876"]) {
    const found = classes({ [prefix]: "premium" }, "8765230123 +18765230123 8760123", {
      country: "US",
      areaCode: "212",
    });
    assert.is(found, "premium premium local");
  }
});

test("the longest prefix wins, however each is written", () => {
  assert.is(classes({ "0049900": "mobile", "09001": "local" }, "+499001123456 09003123456"), "local mobile");
});

test("0 does not cover foreign numbers, nor 00 the country's own", () => {
  assert.is(classes({ 0: "local" }, "0033123456789 08923456789"), "international local");
  assert.is(classes({ "00": "premium" }, "+33123456789 00498923456789"), "premium national");
});

test("an allowed carrier's prefix does not open dearer numbers behind it", () => {
  const found = classes({ "01013": "national" }, "0101308923456789 0101309001123456 010130033123456789");
  assert.is(found, "national premium international");
});

test("emergency is never taken away, and given only to a whole number", () => {
  assert.is(classes({ 11: "premium", 112: "unknown" }, "112 110 115"), "emergency emergency premium");
  assert.is(classes({ 2222: "emergency", "09": "emergency" }, "2222 22221 09001123456"), "emergency local premium");
  assert.is(classes({ "08919240": "emergency" }, "+498919240 089192401"), "emergency national");
});

test("a prefix that is not a number matches nothing", () => {
  assert.is(classes({ "": "local", abc: "local" }, "09001123456 abc"), "premium unknown");
});

test.run();
