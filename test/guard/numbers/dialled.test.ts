import { test } from "uvu";
import * as assert from "uvu/assert";
import { normaliseDialled } from "../../../src/guard/numbers/dialled.ts";

test("keeps exactly the characters that are dialled", () => {
  for (const [userPart, dialled] of [
    ["+1-(212)-555.0123", "+12125550123"],
    ["030 2345 678", "0302345678"],
    ["%2B49%39%30%30", "+49900"],
    ["%2a67%23", "*67#"],
    ["0900123;phone-context=+49;ext=5", "0900123"],
    ["1".repeat(32), "1".repeat(32)],
    ["1-".repeat(32), "1".repeat(32)],
  ]) {
    assert.is(normaliseDialled(userPart), dialled, userPart);
  }
});

test("refuses anything else", () => {
  const others = ["", "+", "--", ";1", "alice", "1800FLOWERS", "112p0900", "112,0900", "112w1", "++49", "49+1"];
  const escapes = ["%2530", "112%3B0900", "112%0A", "112%00", "1%2", "1%zz", "%C2%B9"];
  for (const userPart of [...others, ...escapes, "112\n", "１１２", "1".repeat(33)]) {
    assert.is(normaliseDialled(userPart), undefined, userPart);
  }
});

test.run();
