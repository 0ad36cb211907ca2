import { test } from "uvu";
import * as assert from "uvu/assert";
import { acceptAddress } from "../../../src/services/trunks/trunk.ts";
import { withServices } from "../../control/support.ts";
import { refused } from "../../store/support.ts";
import { simulated } from "../../support/office.ts";

test("an address is a SIP URI or a bare host and port", () => {
  for (const [typed, uri, host, port, transport] of [
    ["192.0.2.10", "sip:192.0.2.10", "192.0.2.10", 0, "udp"],
    [" GW.example:5070 ", "sip:gw.example:5070", "gw.example", 5070, "udp"],
    ["[2001:db8::1]:5060", "sip:[2001:db8::1]:5060", "[2001:db8::1]", 5060, "udp"],
    ["SIP:gw.example;lr;transport=TCP", "sip:gw.example;transport=tcp", "gw.example", 0, "tcp"],
  ]) {
    assert.equal(acceptAddress(typed), { uri, host, port, transport });
  }
});

test("an address that cannot be used as given is refused", async () => {
  for (const text of ["", "a b", "gw:0", "gw:70000", "http://gw", "2001:db8::1", "sip:gw?x=y"]) {
    await refused(() => acceptAddress(text), /not a valid trunk address/);
  }
  await refused(() => acceptAddress("gw;transport=sctp"), /udp, tcp or tls/);
  await refused(() => acceptAddress("192.0.2.300"), /not a valid trunk address/);
  assert.is(acceptAddress("sips:gw").uri, "sip:gw;transport=tls");
  await refused(() => acceptAddress("gw;maddr=192.0.2.1"), /only parameter/);
  await refused(() => acceptAddress("sip:me:hunter2@gw"), /^(?!.*hunter2).*no user part/);
});

test(
  "trunks are listed by priority, then by age, also after a restart",
  withServices(async ({ trunks, reload }) => {
    const heard = [];
    trunks.onChange(() =>
      heard.push(
        trunks
          .list()
          .map(({ name }) => name)
          .join(""),
      ),
    );
    await trunks.add("z", "192.0.2.1");
    await trunks.add("a", "192.0.2.2");
    await trunks.add("m", "192.0.2.3", { priority: 1 });
    await trunks.update("Z", { format: "e164", prefix: "00", channels: 4 });
    await trunks.remove("m");
    assert.equal(heard, ["z", "za", "mza", "mza", "za"]);
    assert.equal((await reload()).trunks.list(), trunks.list());
    const options = trunks.list().map(({ format, prefix, channels }) => [format, prefix, channels]);
    assert.equal(options, [
      ["e164", "00", 4],
      ["as-dialled", "", 0],
    ]);
  }),
);

test(
  "bad options and a second trunk of one name are refused",
  withServices(async ({ trunks }) => {
    await trunks.add("gw", "192.0.2.1");
    await refused(() => trunks.add("GW", "192.0.2.2"), /already exists/);
    await refused(() => trunks.add("a b", "192.0.2.2"), /trunk name/);
    await refused(() => trunks.update("gw", { format: "local" }), /national, e164, as-dialled/);
    await refused(() => trunks.update("gw", { prefix: "9@" }), /prefix/);
    await refused(() => trunks.update("gw", { channels: -1 }), /from 0 to 65535/);
    await refused(() => trunks.remove("other"), /no trunk "other"/);
  }),
);

test(
  "a trunk's password goes with its username",
  simulated(async (office) => {
    await office.rpc("trunk.add", { name: "carrier", uri: "192.0.2.9", username: "office", password: "secret" });
    assert.is((await office.rpc("trunk.set", { name: "carrier", username: "" })).username, "");
  }),
);

test.run();
