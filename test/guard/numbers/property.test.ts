import examples from "libphonenumber-js/examples.mobile.json";
import { getCountries, getCountryCallingCode } from "libphonenumber-js/max";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { createClassifier } from "../../../src/guard/numbers/classify.ts";
import { formatForTrunk, TRUNK_FORMATS } from "../../../src/guard/numbers/format.ts";

/** Country, area code, national prefix, international prefix, and the starts of some of its ranges. */
const PLACES = [
  ["DE", "30", "0", "00", "302 305 89 171 800 9001 180 700"],
  ["GB", "20", "0", "00", "207 161 74 70 800 845 909 30"],
  ["US", "212", "1", "011", "2122 2125 415 416 876 800 900 500"],
  ["CA", "416", "1", "011", "4162 604 212 888 900"],
  ["AU", "2", "0", "0011", "29 39 41"],
  ["IN", "11", "0", "00", "112 222 98"],
  ["FR", "", "0", "00", "1 4 6 80 89"],
  ["IT", "", "", "00", "02 06 33 800 899"],
];

function seeded(seed) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const digits = (length) => Array.from({ length }, () => below(10)).join("");
  const disguise = (character) => [character, `${character}-`, `%${character.charCodeAt(0).toString(16)}`][below(3)];
  return { below, digits, pick: (items) => items[below(items.length)], disguise };
}

function assertSurvivesFormatting(classify, classified, country) {
  for (const format of TRUNK_FORMATS) {
    const again = classify(formatForTrunk(classified, { format }, country));
    assert.equal(
      [again.e164, again.class],
      [classified.e164, classified.class],
      `${country} ${classified.dialled} ${format}`,
    );
  }
}

for (const [country, areaCode, nationalPrefix, exit, starts] of PLACES) {
  test(`${country}: every spelling of a number has one class, with and without overrides`, () => {
    const random = seeded(1);
    const code = getCountryCallingCode(country);
    const overrides = [{ prefix: `${nationalPrefix}${starts.split(" ")[0]}3`, class: "premium" }];
    const classifiers = [createClassifier({ country, areaCode }), createClassifier({ country, areaCode, overrides })];
    let valid = 0;
    for (let round = 0; round < 400; round++) {
      const classify = random.pick(classifiers);
      const start = random.pick(starts.split(" "));
      const nsn = start + random.digits(9 + random.below(2) - start.length);
      const expected = classify(`+${code}${nsn}`);
      if (!expected.e164) continue;
      valid++;
      const spellings = [`${exit}${code}${nsn}`, nationalPrefix + nsn];
      if (code === "1") spellings.push(nsn);
      if (areaCode && nsn.startsWith(areaCode) && !/^\d11/.test(nsn.slice(areaCode.length))) {
        spellings.push(nsn.slice(areaCode.length));
      }
      for (const spelling of spellings) {
        const found = classify(`${Array.from(spelling, random.disguise).join("")};isub=1`);
        assert.equal(found, { ...expected, dialled: spelling }, spelling);
        assertSurvivesFormatting(classify, found, country);
      }
      if (classifiers[0](expected.e164).class === "premium") {
        const longer = nationalPrefix + nsn + random.digits(1 + random.below(8));
        assert.is(classify(longer).class, "premium", longer);
      }
    }
    assert.ok(valid > 100, `only ${valid} numbers were valid`);
  });
}

test("in every country, formatting keeps the number and its class", () => {
  const random = seeded(2);
  const countries = getCountries();
  const exampleOf = (country) => `+${getCountryCallingCode(country)}${examples[country]}`;
  for (const country of countries) {
    const classify = createClassifier({ country, areaCode: "2" });
    assert.is(classify(exampleOf(country)).e164, exampleOf(country));
    const noise = Array.from(
      { length: 20 },
      () => random.pick(["", "0", "00", "+"]) + random.digits(3 + random.below(10)),
    );
    for (const dialled of [exampleOf(country), exampleOf(random.pick(countries)), ...noise]) {
      assertSurvivesFormatting(classify, classify(dialled), country);
    }
  }
});

test.run();
