import { test } from "uvu";
import * as assert from "uvu/assert";
import { withServices } from "../../control/support.ts";
import { refused } from "../../store/support.ts";

test(
  "a chain ends at a user, a number or a URI",
  withServices(async ({ accounts, aliases, reload }) => {
    await accounts.add("Ann", "pw");
    await aliases.add("Sales", "ann");
    await aliases.add("0", "SALES");
    await aliases.add("boss", "+1 (212) 555-0100");
    await aliases.add("*97", "sip:mail@192.0.2.9;transport=tcp");
    const loaded = (await reload()).aliases;
    assert.equal(["0", "BOSS", "*97", "ann"].map(loaded.resolve), [
      { kind: "user", target: "Ann" },
      { kind: "number", target: "+12125550100" },
      { kind: "uri", target: "sip:mail@192.0.2.9;transport=tcp" },
      undefined,
    ]);
  }),
);

test(
  "loops are refused",
  withServices(async ({ aliases }) => {
    await aliases.add("300", "301");
    await aliases.add("desk", "300");
    await refused(() => aliases.add("301", "desk"), /loop: 301 -> desk -> 300 -> 301/);
    await refused(() => aliases.add("400", "4-00"), /loop: 400 -> 400/);
    await refused(() => aliases.update("300", "DESK"), /loop/);
    assert.equal(aliases.resolve("desk"), { kind: "number", target: "301" });
  }),
);

test(
  "clashes, emergency numbers and bad targets are refused",
  withServices(async ({ accounts, aliases }) => {
    await accounts.add("ann", "pw");
    await aliases.add("sales", "ann");
    await refused(() => aliases.add("ANN", "201"), /already a user/);
    await refused(() => aliases.add("Sales", "201"), /already an alias of ann/);
    await refused(() => accounts.add("SALES", "pw"), /already an alias of ann/);
    await refused(() => aliases.add("112", "ann"), /emergency number/);
    await refused(() => aliases.add("a", "anne"), /not a user, an alias, a number/);
    for (const uri of ["sip:", "sip:a@b>\rVia: c", "sip:a@b?Route=c"])
      await refused(() => aliases.add("a", uri), /SIP URI/);
    await refused(() => aliases.update("nobody", "ann"), /no alias/);
  }),
);

test(
  "an alias outlives its user, and can be repointed or removed",
  withServices(async ({ accounts, aliases, reload }) => {
    await accounts.add("ann", "pw");
    await aliases.add("sales", "ann");
    await accounts.remove("ann");
    assert.equal(aliases.naming("ANN"), [{ name: "sales", target: "ann" }]);
    assert.equal(aliases.resolve("sales"), { kind: "missing", target: "ann" });
    await aliases.update("SALES", "5550100");
    assert.equal((await reload()).aliases.list(), [{ name: "sales", target: "5550100" }]);
    await aliases.remove("sales");
    assert.equal([aliases.list(), (await reload()).aliases.list()], [[], []]);
  }),
);

test.run();
