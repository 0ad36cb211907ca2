import { getCountries } from "libphonenumber-js/max";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { isCountry } from "../../../src/guard/numbers/country.ts";
import { isEmergency } from "../../../src/guard/numbers/emergency.ts";

test("112 counts everywhere", () => {
  for (const country of getCountries()) assert.ok(isEmergency("112", country), country);
});

test("a box with no country reaches the well-known numbers", () => {
  for (const country of [undefined, ""]) {
    for (const number of ["112", "911", "999", "000"]) assert.ok(isEmergency(number, country), number);
    assert.not(isEmergency("110", country));
  }
});

test("a country has its own numbers, whole, and no other's", () => {
  for (const [country, number] of [
    ["de", "110"],
    ["FR", "15"],
    ["JP", "119"],
    ["BR", "190"],
    ["ZA", "10111"],
  ]) {
    assert.ok(isEmergency(number, country), `${country} ${number}`);
  }
  for (const number of ["911", "11", "1120900", "+112", "112#", ""]) assert.not(isEmergency(number, "DE"), number);
  assert.not(isEmergency("911", "FI"));
});

test("the countries are those that libphonenumber has a plan for", () => {
  const letters = Array.from("ABCDEFGHIJKLMNOPQRSTUVWXYZ");
  assert.equal(letters.flatMap((a) => letters.map((b) => a + b)).filter(isCountry), getCountries().sort());
  assert.ok(isCountry("gb"));
  for (const code of ["", "D", "DEU", "C ", "ß", "DE DJ"]) assert.not(isCountry(code), code);
});

test.run();
