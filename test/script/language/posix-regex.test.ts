import { test } from "uvu";
import * as assert from "uvu/assert";
import { posixRegex } from "../../../src/script/language/posix-regex.ts";

const MATCHES = [
  ["[[:digit:]]+", "ab123", "123"],
  ["[^[:alpha:][:space:]]+", "a b+1c", "+1"],
  ["[[:punct:]]+", "a[`~/b", "[`~/"],
  ["[]a]+", "x]a", "]a"],
  ["[^]]+", "]ab]", "ab"],
  ["[\\.]+", "a\\.b", "\\."],
  ["[a[.-.]z]+", "b-az", "-az"],
  ["^(\\+|00)[1-9]{2,3}$", "+44", "+44"],
  ["a{,2}", "aaa", "aa"],
  ["(ab)+?", "ababab", "ababab"],
  ["\\d", "1d", "d"],
  ["\\<b\\w\\>", "abc bcd be", "be"],
  ["(a)\\1", "baa", "aa"],
  ["a)", "a)", "a)"],
  ["\\s", "\xc3\xa0", undefined],
];

for (const [pattern, text, expected] of MATCHES) {
  test(pattern, () => assert.is(posixRegex(pattern).exec(text)?.[0], expected));
}

test("in line mode nothing crosses a line feed, and CR is an ordinary character", () => {
  const match = (pattern) => posixRegex(pattern, { lines: true }).exec("a: 1\r\nb: 2\r\n")?.[0];
  assert.equal(["^b.*$", "a[^x]*", "1$"].map(match), ["b: 2\r", "a: 1\r", undefined]);
});

for (const pattern of ["(a", "[a", "[]", "*a", "^+1", "(?:a)", "[[:number:]]", "[z-a]", "a\\"]) {
  test(`${pattern} is refused`, () => assert.throws(() => posixRegex(pattern), /not a valid regular expression/));
}

test.run();
