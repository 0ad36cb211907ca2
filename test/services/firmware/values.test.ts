import { test } from "uvu";
import * as assert from "uvu/assert";
import { isOpenTo } from "../../../src/control/firmware/setup.ts";
import { changeNetwork, DEFAULT_NETWORK } from "../../../src/services/firmware/network.ts";
import { acceptSshKey, fingerprintOf } from "../../../src/services/firmware/ssh-keys.ts";
import { parseIp } from "../../../src/sip/ip.ts";
import { refused } from "../../store/support.ts";
import { FINGERPRINT, KEY } from "./support.ts";

test("network settings that could not work, or are more than a word, are refused", async () => {
  for (const [changes, reason] of [
    [{ address: "192.168.1.20" }, /such as 192.168.1.20\/24/],
    [{ address: "192.168.1.0/24" }, /not a valid address/],
    [{ address: "192.168.1.255/24" }, /not a valid address/],
    [{ address: "192.168.001.20/24" }, /not a valid address/],
    [{ address: "172.31.255.2/24" }, /kept for the gateway/],
    [{ address: "10.0.0.9/24", router: "10.0.1.1" }, /not another host of the network/],
    [{ router: "10.0.0.1" }, /comes from DHCP/],
    [{ name: "a;reboot" }, /not a valid name/],
    [{ ntp: "-x" }, /not valid in ntp/],
    [{ manageFrom: "10.0.0.0/8 }" }, /not valid in manage-from/],
    [{ inline: true, gatewayPort: 3 }, /Inline mode needs port 3: this box has 2 network ports/],
    [{ inline: true, port: 2 }, /a port of their own/],
  ]) {
    await refused(() => changeNetwork(DEFAULT_NETWORK, changes, 2), reason);
  }
});

test("a change keeps the other settings, and going back to DHCP forgets the router", () => {
  const fixed = changeNetwork(DEFAULT_NETWORK, {
    address: "10.0.0.9/24",
    router: "10.0.0.1",
    dns: "10.0.0.2, 10.0.0.3",
  });
  assert.equal(changeNetwork(fixed, { address: "DHCP" }), { ...DEFAULT_NETWORK, dns: ["10.0.0.2", "10.0.0.3"] });
});

test("an SSH key is one whole public key, without options", async () => {
  assert.is(fingerprintOf(acceptSshKey(` ${KEY}\r\n`)), FINGERPRINT);
  for (const [text, reason] of [
    [`command="sh" ${KEY}`, /begin with its type/],
    [`${KEY}\n${KEY}`, /one line/],
    [KEY.replace("HR4f", ""), /cut short/],
    [KEY.replace("ed25519", "rsa"), /damaged/],
    ["-----BEGIN OPENSSH PRIVATE KEY-----", /a private key/],
  ]) {
    await refused(() => acceptSshKey(text), reason);
  }
});

test("set-up is open for 15 minutes, to a private network that the box is on, while it holds nothing", () => {
  const none = { size: 0, list: () => [] };
  function isOpen({ from = "192.168.1.7", seconds = 899, ...held }) {
    const box = { admins: none, tokens: none, accounts: none, trunks: none, ...held };
    return isOpenTo(box, parseIp(from), {
      secondsSinceBoot: () => seconds,
      ownNetworks: () => ["192.168.1.2/24", "203.0.113.2/24"],
    });
  }
  assert.ok(isOpen({}));
  const one = { size: 1, list: () => [{}] };
  for (const change of [
    { seconds: 900 },
    { from: "192.168.2.7" },
    { from: "203.0.113.7" },
    ...["admins", "tokens", "accounts", "trunks"].map((what) => ({ [what]: one })),
  ]) {
    assert.not(isOpen(change), JSON.stringify(change));
  }
});

test.run();
