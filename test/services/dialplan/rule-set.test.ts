import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileRule } from "../../../src/services/dialplan/rule.ts";
import { compileSet, prefixOf } from "../../../src/services/dialplan/rule-set.ts";

const PREFIXES = {
  "^01": "01",
  "^01?": "0",
  "^01*0": "0",
  "^01{0,1}$": "0",
  "^01+": "01",
  "^\\+1(0|1)": "+1",
  "^\\+?1": "",
  "^0|1": "",
  "^0(1)|1": "",
  "^0[(]|1": "",
  "^0\\(|1": "",
  "^0[0-1]1": "0",
  "^1.0": "1",
  "10$": "",
  "(?i)^1": "",
};
const ruleOf = (match, id, operator = "regex") => ({
  id,
  set: 1,
  priority: id,
  operator,
  match,
  length: 0,
  substitution: "",
  replacement: "",
  attributes: "",
});

test("a rule is filed under what its input must begin with", () => {
  assert.equal(Object.fromEntries(Object.keys(PREFIXES).map((match) => [match, prefixOf(ruleOf(match, 0))])), PREFIXES);
});

test("a filed set gives what trying each rule in turn gives, whichever comes first", () => {
  const all = [ruleOf("010", 99, "equal"), ...Object.keys(PREFIXES).map((match, id) => ruleOf(match, id))];
  let inputs = [""];
  for (let length = 0; length < 4; length++)
    inputs = ["", ...inputs.flatMap((input) => [..."01+"].map((next) => next + input))];
  for (const [start] of all.entries()) {
    const rules = [...all.slice(start), ...all.slice(0, start)];
    const [filed, each] = [compileSet(rules), rules.map(compileRule)];
    for (const input of inputs) assert.equal(filed(input), each.map((apply) => apply(input)).find(Boolean), input);
  }
});

test.run();
