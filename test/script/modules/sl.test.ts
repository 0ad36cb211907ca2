import { test } from "uvu";
import * as assert from "uvu/assert";
import { BOB, finals, scripted } from "./scripted.ts";

const answered = (route, check, rest = "") =>
  scripted(route, rest, async ({ ann }) => check(await ann.final(ann.request("INVITE", BOB))));

test(
  "a reply takes variables and added headers, and leaves no state",
  scripted(
    '$var(s) = 404; append_to_reply("X-Why: $rU\\r\\n"); append_time(); sl_send_reply($var(s), "No $rU");',
    "",
    async ({ office, ann }) => {
      const response = await ann.final(ann.request("INVITE", BOB));
      assert.equal([response.startLine, response.header("x-why")], ["SIP/2.0 404 No bob", "bob"]);
      assert.is(response.header("date"), "Mon, 07 Jan 2030 10:00:00 GMT");
      assert.is((await office.rpc("status")).transactions, 0);
    },
  ),
);

for (const first of ["", "t_newtran();"]) {
  test(
    `a request gets one final reply ${first}`,
    scripted(
      `${first} sl_send_reply("180", "Ringing"); sl_reply_error(); if (!send_reply("200", "OK")) xinfo("late");`,
      "",
      async ({ office, ann, said }) => {
        ann.request("INVITE", BOB);
        await ann.expect(180);
        assert.equal([await finals(office, ann), said()], [[500], ["late"]]);
      },
    ),
  );
}

test(
  "an ACK is never answered",
  scripted('if (!sl_send_reply("404", "No")) xinfo("false");', "", async ({ office, ann, said }) => {
    ann.request("ACK", BOB);
    assert.equal([await finals(office, ann), said()], [[], ["false"]]);
  }),
);

for (const name of ["sl_send_reply", "send_reply", "t_reply"]) {
  test(
    `a 3xx from ${name} lists the targets`,
    answered(`$ru = "sip:a@b"; append_branch("sip:c@d;transport=tcp", "0.5"); ${name}("302", "Moved");`, (response) =>
      assert.equal(response.list("contact"), ["<sip:a@b>", "<sip:c@d;transport=tcp>;q=0.5"]),
    ),
  );
}

test(
  "a redirect leaves out the Request-URI that came",
  answered('append_branch("sip:c@d"); sl_send_reply("300", "Choose");', (response) =>
    assert.equal(response.list("contact"), ["<sip:c@d>"]),
  ),
);

test(
  "other replies list no targets",
  answered('$ru = "sip:a@b"; sl_send_reply("404", "No");', (response) => assert.equal(response.all("contact"), [])),
);

test(
  "a redirect server answers with the registered phones",
  scripted(
    'if (is_method("REGISTER")) save("location"); else if (lookup("location")) sl_send_reply("302", "Moved");',
    'loadmodule "usrloc.so" loadmodule "registrar.so"',
    async ({ ann, bob }) => {
      await bob.register({ Contact: "<sip:desk@10.0.0.22>;q=0.9, <sip:mobile@10.0.0.22>;q=0.1" });
      const response = await ann.final(ann.request("INVITE", "bob"));
      assert.equal(response.list("contact"), ["<sip:desk@10.0.0.22>;q=0.9", "<sip:mobile@10.0.0.22>;q=0.1"]);
    },
  ),
);

test.run();
