import { test } from "uvu";
import * as assert from "uvu/assert";
import { BOB, holds, reads, scripted } from "./scripted.ts";

for (const [name, came, code, leaves] of [
  ["mf_process_maxfwd_header", 5, "1", "4"],
  ["maxfwd_process", 1, "1", "0"],
  ["process_maxfwd", undefined, "2", "10"],
  ["mf_process_maxfwd_header", 200, "1", "32"],
]) {
  test(
    `${name} turns ${came} into ${leaves}`,
    scripted(`${name}("10"); xinfo("$rc"); t_relay();`, 'modparam("maxfwd", "max_limit", 32)', async (site) => {
      site.ann.request("INVITE", BOB, { headers: { "Max-Forwards": came } });
      assert.equal([(await site.bob.expect("INVITE")).all("max-forwards"), site.said()], [[leaves], [code]]);
    }),
  );
}

test("at 0 it is false", reads({ $rc: "-1" }, { before: "maxfwd_process(10);", headers: { "Max-Forwards": 0 } }));

test(
  "is_maxfwd_lt sees the value that is left",
  holds(["is_maxfwd_lt(70)", "mf_lowlimit(70)"], ["is_maxfwd_lt(69)"], { before: "maxfwd_process(10);" }),
);

test(
  "is_maxfwd_lt is -2 without the header",
  reads({ $rc: "-2" }, { before: "is_maxfwd_lt(5);", headers: { "Max-Forwards": undefined } }),
);

test.run();
