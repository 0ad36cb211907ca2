import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatNameAddr, parseNameAddr } from "../../src/sip/name-addr.ts";
import { toWire } from "../../src/sip/text.ts";

test("display name, URI and parameters are told apart", () => {
  for (const [value, display, uri, params] of [
    ["<sip:a@h;lr>", "", "sip:a@h;lr", ""],
    ["sip:a@h;expires=5", "", "sip:a@h", ";expires=5"],
    ["sip:a@h;expires=5 \t", "", "sip:a@h", ";expires=5"],
    ["Front Desk<sip:a@h> ;tag=1", "Front Desk", "sip:a@h", ";tag=1"],
    ['"x: \\"<sip:b@h>;" <sip:a@h>', '"x: \\"<sip:b@h>;"', "sip:a@h", ""],
    ['sip:a@h;+sip.instance="<urn:uuid:1>"', "", "sip:a@h", ';+sip.instance="<urn:uuid:1>"'],
    ["sip:a@h;+sip.instance=<urn:uuid:1>", "", "sip:a@h", ";+sip.instance=<urn:uuid:1>"],
    [toWire("Niccolà <sip:a@h>"), toWire("Niccolà"), "sip:a@h", ""],
  ]) {
    assert.equal(parseNameAddr(value), { display, uri, params });
  }
});

test("what is no address is refused", () => {
  for (const value of [
    "",
    "*",
    "alice",
    "<>",
    "<sip:a@h",
    "< sip:a@h >",
    "<sip:a@h> x",
    '"open <sip:a@h>',
    "sip:a@h?x=y",
  ]) {
    assert.is(parseNameAddr(value), undefined, value);
  }
});

test("the URI is always written in angle brackets", () => {
  assert.is(formatNameAddr(parseNameAddr("sip:a@h;q=1")), "<sip:a@h>;q=1");
  assert.is(formatNameAddr(parseNameAddr('"A"<sip:a@h>')), '"A" <sip:a@h>');
});

test.run();
