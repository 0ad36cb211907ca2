import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatUri, parseUri, sameUri, uriParam, userOf } from "../../src/sip/uri.ts";

test("a URI is cut into its parts", () => {
  const uri = parseUri("SIPS:al%69ce:secret@Example.COM:5061;Transport=tcp;lr?subject=x");
  assert.equal(uri, {
    scheme: "sips",
    user: "al%69ce",
    password: "secret",
    host: "example.com",
    port: 5061,
    params: ";Transport=tcp;lr",
    headers: "subject=x",
  });
  assert.equal(
    ["transport", "lr", "maddr"].map((name) => uriParam(uri, name)),
    ["tcp", "", undefined],
  );
});

test("what is parsed is written back unchanged", () => {
  for (const text of [
    "sip:example.com",
    "sip:alice:secret@192.0.2.4:5070;lr?a=b&c=d",
    "sip:[2001:db8::10]:5070",
    "sip:+1-212-555-1212;postd=pp22@gateway.com;user=phone",
    "sip:*21*100#@pbx",
    "sip:j\xc3\xbcrgen@pbx",
    "tel:+1-201-555-0123;ext=4",
  ]) {
    assert.is(formatUri(parseUri(text)), text);
  }
});

test("the host is what follows the @, whatever the user part looks like", () => {
  for (const text of ["sip:a;maddr=x@host", "sip:a?b=c@host", "sip:other.example:5060@host", "sip:a%40b@host"]) {
    assert.is(parseUri(text).host, "host", text);
  }
});

test("what is no URI is refused", () => {
  const texts = [
    "",
    "sip:",
    "sip:@host",
    "sip:a@",
    "sip:a@b@c",
    "sip:host:5060;lr?a=b@other",
    "sip:host:65536",
    "sip:host:x",
    "sip:a b@host",
    "sip:host\n",
    "sip:2001:db8::10",
    "sip:[2001:db8]",
    "sip:[192.0.2.1]",
    "sip:host;a=<b>",
    "http://host",
    "tel:",
  ];
  for (const text of texts) assert.is(parseUri(text), undefined, text);
});

test("the user is decoded, but never into a control character", () => {
  assert.equal(["sip:%2331%23@h", "sip:a%0d%0a%00%7F@h", "tel:%2b49", "sip:h", "junk"].map(userOf), [
    "#31#",
    "a%0d%0a%00%7F",
    "+49",
    "",
    "",
  ]);
});

test("URIs are compared as in the examples of RFC 3261 §19.1.4", () => {
  const equal = [
    ["sip:%61lice@atlanta.com;transport=TCP", "sip:alice@AtLanTa.CoM;Transport=tcp"],
    ["sip:carol@chicago.com", "sip:carol@chicago.com;newparam=5"],
    ["sip:carol@chicago.com;newparam=5", "sip:carol@chicago.com;security=on"],
    [
      "sip:biloxi.com;transport=tcp;method=REGISTER?to=sip:bob%40biloxi.com",
      "sip:biloxi.com;method=REGISTER;transport=tcp?to=sip:bob%40biloxi.com",
    ],
    [
      "sip:alice@atlanta.com?subject=project%20x&priority=urgent",
      "sip:alice@atlanta.com?priority=urgent&subject=project%20x",
    ],
    ["sip:bob@[2001:db8::9:1]", "sip:bob@[2001:DB8:0::9:01]"],
  ];
  const different = [
    ["SIP:ALICE@AtLanTa.CoM;Transport=udp", "sip:alice@AtLanTa.CoM;Transport=UDP"],
    ["sip:bob@biloxi.com", "sip:bob@biloxi.com:5060"],
    ["sip:bob@biloxi.com", "sip:bob@biloxi.com;transport=udp"],
    ["sip:bob@biloxi.com", "sips:bob@biloxi.com"],
    ["sip:carol@chicago.com", "sip:carol@chicago.com?Subject=next%20meeting"],
    ["sip:carol@chicago.com;security=on", "sip:carol@chicago.com;security=off"],
    ["sip:%00@host", "sip:%00%00@host"],
  ];
  for (const [a, b] of equal) assert.ok(sameUri(a, b) && sameUri(b, a), `${a} is ${b}`);
  for (const [a, b] of different) assert.not.ok(sameUri(a, b) || sameUri(b, a), `${a} is not ${b}`);
});

test.run();
