import { test } from "uvu";
import * as assert from "uvu/assert";
import { Quota } from "../../src/base/quota.ts";

function fill(quota, senderOf, isUrgent = false) {
  for (let turn = 0; quota.admits(senderOf(turn), isUrgent); turn++) quota.add(quota.shareOf(senderOf(turn)), 10);
  return quota.used;
}

test("one sender gets half, many get the rest, and what is urgent a quarter more", () => {
  const quota = new Quota(100_000);
  assert.is(
    fill(quota, () => "one"),
    50_000,
  );
  assert.is(fill(quota, String), 100_000);
  assert.is(fill(quota, String, true), 125_000);
});

test("a sender who gives back what it held is admitted again", () => {
  const quota = new Quota(100_000);
  fill(quota, () => "one");
  quota.add(quota.shareOf("other"), 50_000);
  quota.add(quota.shareOf("one"), -50_000);
  assert.equal([quota.admits("one", false), quota.admits("other", false)], [true, false]);
});

test.run();
