import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulated } from "../../support/office.ts";
import { scriptOf } from "../../support/scripts.ts";

const EXPORT = `id,dpid,pr,match_op,match_exp,match_len,subst_exp,repl_exp,attrs
1,7,5,1,^0,0,^0(.+)$,+49\\1,national
2,7,1,1,^00,0,^00(.+)$,+\\1,abroad
3,7,0,1,"^[0-9]{1,}$",3,NULL,NULL,inside
4,8,0,0,UK,0,,GB,
`;

test(
  "rules apply by set, priority, length and substitution, and a second import adds nothing",
  simulated(async (office) => {
    const rest = { total: 4, ignored: ["id"], guessedEncoding: null };
    for (const imported of [4, 0]) assert.equal(await office.rpc("dialplan.import", [EXPORT]), { imported, ...rest });
    await office.restart();
    const translate = (...params) => office.rpc("dialplan.translate", params).then(Object.values, () => "none");
    assert.equal(await translate(7, "0301"), ["+49301", "national"]);
    assert.equal(await translate(7, "0033"), ["+33", "abroad"]);
    assert.equal(await translate(7, "001"), ["001", "inside"]);
    assert.equal(
      [await translate(8, "UK"), await translate(8, "UKR"), await translate(9, "UK")],
      [["GB", ""], "none", "none"],
    );
    await office.rpc("dialplan.set", { id: 1, priority: 0 });
    assert.equal(await office.rpc("dialplan.reload"), { rules: 4 });
    assert.equal(await translate(7, "0033"), ["+49033", "national"]);
  }),
);

test(
  "a rule that cannot work is refused, and one that would make a matcher backtrack is harmless",
  simulated(async (office) => {
    for (const [params, reason] of [
      [["[9"], "does not compile"],
      [["(a)\\1"], "does not compile"],
      [["^9", "\\1"], "no such group"],
      [["^(9)", "$1"], "not $1"],
      [["(a{1,900}){1,900}"], /does not compile|repeats too much/],
    ]) {
      assert.match(await office.rpc("dialplan.add", params).catch(String), reason);
    }
    assert.match(await office.rpc("dialplan.import", [`${EXPORT}5,7,0,1,(,0,,,`]).catch(String), "Line 6");
    assert.equal(await office.rpc("dialplan.list"), []);
    await office.rpc("dialplan.add", ["^(\\d+)+(\\d*)*x$"]);
    assert.match(await office.rpc("dialplan.translate", [1, "1".repeat(250)]).catch(String), "No rule");
  }),
);

test(
  "dp_translate reads and writes variables, and gives the attributes",
  simulated(
    async (office) => {
      await office.rpc("dialplan.import", [EXPORT]);
      const agent = await office.agent();
      const reason = async (number) => (await agent.final(agent.request("OPTIONS", number))).reason;
      assert.is(await reason("030-1"), "+49301 +49301 national");
      assert.is(await reason("x"), "No Rule");
    },
    {
      script: scriptOf(
        `$var(set) = 7;
        if (!dp_translate("$var(set)", "$ruri.user/$avp(s:out)")) { sl_send_reply("404", "No Rule"); exit; }
        dp_translate("7");
        sl_send_reply("200", "$avp(out) $rU $var(kind)");`,
        'loadmodule "dialplan.so"\nmodparam("dialplan", "attrs_pvar", "$var(kind)")',
      ),
    },
  ),
);

test.run();
