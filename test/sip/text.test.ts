import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  detached,
  escapedUser,
  fromWire,
  oneLine,
  param,
  quoted,
  splitOutside,
  toWire,
  unescaped,
  unquoted,
} from "../../src/sip/text.ts";
import { ALL_BYTES } from "./support.ts";

test("text and bytes survive the way to the wire and back", () => {
  assert.is(toWire("ü"), "\xc3\xbc");
  assert.is(fromWire(toWire("Zoë 電話")), "Zoë 電話");
  assert.is(detached(ALL_BYTES), ALL_BYTES);
});

test("a user part is escaped so that it stays one", () => {
  assert.is(escapedUser("+49 a@b;c>%#\r\n"), "+49%20a%40b%3Bc%3E%25%23%0D%0A");
  assert.is(unescaped(escapedUser(toWire("é #%41"))), toWire("é #%41"));
});

test("text cannot leave its line or its quotes", () => {
  // Written as latin1, U+010D and U+010A would become CR and LF.
  assert.is(oneLine("a\r\nb\0\u010d\u010a\t\xfc"), "a  b   \t\xfc");
  assert.is(quoted('a"\\\n'), '"a\\"\\\\ "');
  assert.is(unquoted(quoted('a"\\')), 'a"\\');
  assert.is(unquoted('"'), '"');
});

test("lists split only outside quotes and angle brackets", () => {
  assert.equal(splitOutside('"a,\\"," <sip:b,c@h> ,, d,', ","), ['"a,\\"," <sip:b,c@h>', "d"]);
  assert.equal(splitOutside('a, "b, c', ","), ["a", '"b, c']);
  assert.equal(splitOutside(toWire("à , à"), ","), [toWire("à"), toWire("à")]);
});

test("a parameter is found by its whole name, in any case", () => {
  const params = ';xtag=1;note=";tag=2"; TAG = 3;lr';
  assert.equal(
    ["tag", "lr", "l"].map((name) => param(params, name)),
    ["3", "", undefined],
  );
});

test.run();
