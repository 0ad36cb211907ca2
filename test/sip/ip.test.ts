import { test } from "uvu";
import * as assert from "uvu/assert";
import { inSubnet, ipFromWords, isLoopback, isUnicast, isWildcard, parseIp, parseSubnet } from "../../src/sip/ip.ts";

test("every spelling of an address has one text", () => {
  for (const [text, ...spellings] of [
    ["192.0.2.1", "192.000.002.001", "::ffff:192.0.2.1", "[::FFFF:c000:201]"],
    ["255.255.255.255"],
    ["2001:db8::1:0:0:1", "[2001:0DB8:0:0:1:0:0:1]"],
    ["2001:db8::c000:201", "2001:db8::192.0.2.1", "2001:db8:::192.0.2.1"],
    ["ffff:1:2:3:4:5:6:ffff"],
    ["::", "0:0:0:0:0:0:0:0"],
  ]) {
    for (const spelling of [text, ...spellings]) {
      const ip = parseIp(spelling);
      const v6 = text.includes(":");
      assert.equal([ip.text, ip.host, ip.v6], [text, v6 ? `[${text}]` : text, v6]);
      assert.is(ipFromWords(Int32Array.of(9, ...ip.words), 1).text, text);
    }
  }
});

test("what is no address is refused", () => {
  for (const text of [
    "",
    "1.2.3",
    "1.2.3.256",
    "0x7f.0.0.1",
    "2130706433",
    "1.2.3.4\n",
    "[1.2.3.4]",
    "[::1",
    "1::2::3",
    "::1%lo",
    "host",
  ]) {
    assert.is(parseIp(text), undefined, text);
  }
});

test("addresses stay right when there are more than the cache holds", () => {
  for (let host = 0; host < 10_000; host++) {
    const text = `10.0.${host >> 8}.${host & 255}`;
    assert.is(ipFromWords(parseIp(text).words).text, text);
  }
});

test("wildcard, loopback and unicast addresses are told from the others", () => {
  const all = [
    "0.0.0.0",
    "::",
    "0.1.2.3",
    "127.9.9.9",
    "::1",
    "192.0.2.1",
    "2001:db8::1",
    "224.0.1.75",
    "255.255.255.255",
    "ff02::1",
  ];
  const those = (holds) => all.filter((text) => holds(parseIp(text)));
  assert.equal(those(isWildcard), ["0.0.0.0", "::"]);
  assert.equal(those(isLoopback), ["127.9.9.9", "::1"]);
  assert.equal(those(isUnicast), ["127.9.9.9", "::1", "192.0.2.1", "2001:db8::1"]);
});

test("a subnet holds its last address and not the next", () => {
  for (const [subnet, inside, outside] of [
    ["192.0.2.7", "192.0.2.7", "192.0.2.6"],
    ["192.0.2.0/25", "192.0.2.127", "192.0.2.128"],
    ["192.0.2.9/255.255.254.0", "192.0.3.255", "192.0.4.0"],
    ["192.0.2.9/255.255.255.255", "192.0.2.9", "192.0.2.8"],
    ["0.0.0.0/0.0.0.0", "255.255.255.255", "::1"],
    ["2001:db8::/33", "2001:db8:7fff::1", "2001:db8:8000::"],
    ["::/0", "ffff::", "192.0.2.1"],
  ]) {
    assert.equal(
      [inside, outside].map((text) => inSubnet(parseIp(text), parseSubnet(subnet))),
      [true, false],
      subnet,
    );
  }
});

test("a senseless subnet is refused, not widened", () => {
  for (const text of [
    "10.0.0.0/33",
    "::/129",
    "10.0.0.0/",
    "10.0.0.0/-1",
    "10.0.0.0/8/8",
    "10.0.0.0/255.0.255.0",
    "10.0.0.0/0.0.0.255",
    "::1/255.0.0.0",
    "host/8",
  ]) {
    assert.is(parseSubnet(text), undefined, text);
  }
});

test.run();
