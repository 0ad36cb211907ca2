import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  appendHeaders,
  insert,
  join,
  removeHeader,
  removeHeaders,
  replace,
  replaceValue,
  serialise,
  sliceEdited,
} from "../../src/sip/edits.ts";
import { parseMessage } from "../../src/sip/message.ts";
import { Field, Header } from "../../src/sip/table.ts";
import { ALL_BYTES, invite, inviteText } from "./support.ts";

const DIGITS = parseMessage("0123456789");
/** Applies [start, end, text] edits, the oldest first, to the digits from 0 to 7. */
const edited = (...list) =>
  sliceEdited(
    DIGITS,
    0,
    8,
    list.reduce((edits, edit) => replace(edits, ...edit), undefined),
  );

test("untouched bytes leave as they came, without what lay around the message", () => {
  const text = inviteText({ "x-ODD  ": " a\r\n  b " }, ALL_BYTES);
  assert.is(serialise(parseMessage(`\r\n${text}trailing`), undefined), text);
});

test("edits apply by position, whatever their order", () => {
  assert.is(edited([6, 7, "c"], [1, 3, "a"], [4, 4, "b"], [8, 8, "d"]), "0a3b45c7d");
});

test("insertions at one place keep their order, and outlive a removal that starts there", () => {
  assert.is(edited([2, 2, "a"], [2, 4, ""], [2, 2, "b"], [4, 4, "c"]), "01abc4567");
});

test("of overlapping replacements the outer one counts, and of equal ones the newer", () => {
  assert.is(edited([2, 6, "outer"], [3, 4, "x"], [2, 3, "y"], [5, 5, "z"]), "01outer67");
  assert.is(edited([2, 3, "y"], [2, 6, "outer"]), "01outer67");
  assert.is(edited([2, 4, "old"], [2, 4, "new"]), "01new4567");
});

test("a slice leaves out a replacement of what follows it", () => {
  assert.is(edited([8, 9, "x"]), "01234567");
});

test("branches share their request's edits and not each other's", () => {
  const shared = insert(undefined, 1, "s");
  const [a, b] = [insert(shared, 1, "a"), insert(shared, 1, "b")];
  const joined = join(a, insert(insert(undefined, 1, "x"), 1, "y"));
  assert.equal(
    [shared, a, b, joined].map((edits) => sliceEdited(DIGITS, 0, 2, edits)),
    ["0s1", "0sa1", "0sb1", "0saxy1"],
  );
});

test("headers are removed, changed and added", () => {
  const message = invite({ s: "one\r\n two", Expires: "5", Subject: "three" });
  let edits = removeHeaders(undefined, message, message.rows("Subject"));
  edits = replaceValue(edits, message, message.find(Header.Expires), "60");
  assert.is(serialise(message, appendHeaders(edits, message, "X: y\r\n")), inviteText({ Expires: "60", X: "y" }));
});

test("Content-Length is true after any edit, and is added where it was absent", () => {
  const message = invite({}, "body");
  const [row, body] = [message.find(Header.ContentLength), message.field(Field.Body)];
  const compact = invite({ "Content-Length": undefined, l: "\r\n 0" });
  for (const [original, edits, expected] of [
    [message, replace(undefined, body, body + 4, "longer body"), "longer body"],
    [message, insert(undefined, body + 4, "!"), "body!"],
    [message, replaceValue(undefined, message, row, "999"), "body"],
    [message, removeHeader(undefined, message, row), "body"],
    [compact, insert(undefined, compact.field(Field.Body), "l: 1\r\n"), "l: 1\r\n"],
    [invite({ "Content-Length": undefined }, "body"), undefined, "body"],
  ]) {
    assert.is(serialise(original, edits), inviteText({}, expected));
  }
});

test.run();
