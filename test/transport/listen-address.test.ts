import { test } from "uvu";
import * as assert from "uvu/assert";
import { defaultListenAddresses, parseListenAddress } from "../../src/transport/listen-address.ts";
import { formatListener } from "../../src/transport/network.ts";
import { refused } from "../store/support.ts";

test("transport and port may be left out", () => {
  for (const [text, ...expected] of [
    ["192.0.2.1", "udp:192.0.2.1:5060", "tcp:192.0.2.1:5060"],
    ["UDP:localhost:0", "udp:127.0.0.1:0"],
    ["tcp:*:5070", "tcp:0.0.0.0:5070"],
    ["udp:[::1]:5070", "udp:[::1]:5070"],
    ["udp:::1", "udp:[::1]:5060"],
  ]) {
    assert.equal(parseListenAddress(text).map(formatListener), expected);
  }
});

test("a mistake is named", async () => {
  for (const [text, pattern] of [
    ["sctp:192.0.2.1", /the transports are udp, tcp/],
    ["udp:pbx.example.com", /"pbx.example.com" is not an IP address/],
    ["constructor", /"constructor" is not an IP address/],
    ["", /"" is not an IP address/],
    ["192.0.2.1:65536", /"65536" is not a port/],
    ["[::1]:sip", /"sip" is not a port/],
  ]) {
    await refused(() => parseListenAddress(text), pattern);
  }
});

test("by default IPv4 is required and IPv6 and TLS are not", () => {
  const described = defaultListenAddresses(5060).map((each) => formatListener(each) + (each.optional ? "?" : ""));
  assert.equal(described, [
    "udp:0.0.0.0:5060",
    "tcp:0.0.0.0:5060",
    "udp:[::]:5060?",
    "tcp:[::]:5060?",
    "tls:0.0.0.0:5061?",
    "tls:[::]:5061?",
  ]);
});

test.run();
