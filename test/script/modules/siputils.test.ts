import { test } from "uvu";
import * as assert from "uvu/assert";
import { holds, reads, scripted } from "./scripted.ts";

const uri = "sip:+4930@host;lr;user=phone";

test(
  "tests on the request",
  holds(
    ["is_request()", 'uri_param("lr")', 'uri_param("User", "phone")', 'uri_param_any("user")', 'is_supported("path")'],
    ["is_reply()", "has_totag()", 'uri_param("user")', 'uri_param_any("x")', 'is_supported("gruu")', 'is_user("ann")'],
    { uri, headers: { Supported: "timer, path" } },
  ),
);

test("has_totag sees a tag", holds(["has_totag()"], [], { headers: { To: "<sip:a@b>;tag=1" } }));

test(
  "tests on URIs and numbers",
  holds(
    [
      ...['is_e164("$rU")', 'is_uri_user_e164("$ru")', 'is_uri("$ru")', 'is_tel_number("$rU")', 'is_numeric("01")'],
      ...['is_alphanum("a1")', 'cmp_uri("sip:%61@B", "sip:a@b")', 'cmp_aor("sip:a@b:5060;x", "sip:a@B")'],
    ],
    [
      ...['is_e164("4930")', 'is_e164("+1234567890123456")', 'is_uri_user_e164("$fu")', 'is_uri("bob")'],
      ...['is_tel_number("+")', 'is_numeric("$rU")', 'is_alphanum("a-1")', 'cmp_uri("sip:a@b", "sip:a@b:5060")'],
      ...['cmp_uri("x", "x")', 'cmp_aor("sip:a@b", "sip:A@b")', 'cmp_aor("x", "x")'],
    ],
    { uri },
  ),
);

test(
  "URI parameters can be added, read and removed",
  reads(
    { $ru: "sip:+4930@host;lr;nat=yes", "$var(user) $var(none)": "phone 0" },
    {
      before: `add_uri_param("nat=yes"); get_uri_param("user", "$var(user)"); get_uri_param("x", "$var(none)");
        uri_param_rm("user");`,
      uri,
    },
  ),
);

test(
  "tel2sip converts a tel: URI, and no other",
  reads(
    { "$var(first) $var(second) $ru": "1 2 sip:+12345678;ext=200@gw:5080;user=phone" },
    {
      before: '$var(first) = tel2sip("$ru", "gw:5080", "$ru"); $var(second) = tel2sip("$ru", "other", "$ru");',
      uri: "tel:+12-(34)-56.78;Ext=200",
    },
  ),
);

test(
  "options_reply answers only an OPTIONS for the box",
  scripted(
    'if (!options_reply()) sl_send_reply("404", "No");',
    'modparam("siputils", "options_accept", "application/sdp")',
    async ({ ann }) => {
      const response = await ann.final(ann.request("OPTIONS", "sip:10.0.0.1"));
      assert.equal(
        [response.status, response.header("accept"), response.header("accept-language")],
        [200, "application/sdp", "en"],
      );
      assert.is((await ann.final(ann.request("OPTIONS", "bob"))).status, 404);
      assert.is((await ann.final(ann.request("MESSAGE", "sip:10.0.0.1"))).status, 404);
    },
  ),
);

test.run();
