import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOut, lastCall } from "../guard/support.ts";
import { scratch } from "../store/support.ts";
import { connect } from "../support/agent.ts";
import { onWire } from "../support/wire.ts";
import { Peer } from "./peer.ts";

const RESOLV_CONF = join(scratch(), "resolv.conf");
writeFileSync(RESOLV_CONF, "nameserver 127.0.0.53\n");
const inside = ["unshare", "-m", "sh", "-c", 'mount --bind "$0" /etc/resolv.conf && exec "$@"', RESOLV_CONF];

async function caller(office) {
  await office.rpc("settings.set", ["country", "DE"]);
  return office.phone("201", { host: "127.0.0.21", classes: ["national"] });
}

async function timed(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

for (const [how, name, more] of [
  ["SRV", "_sip._udp.voip.test", []],
  ["NAPTR and SRV", "pool.voip.test", ["--naptr-record=voip.test,10,0,s,SIP+D2U,,pool.voip.test"]],
]) {
  test(
    `by dnsmasq's ${how} records, a call moves from a dead server to the next within 4 s`,
    onWire(
      async (office) => {
        const [dead, live] = [await office.agent({ host: "127.0.0.10" }), await office.agent({ host: "127.0.0.11" })];
        const records = [dead, live].flatMap(({ host, port }, rank) => [
          `--srv-host=${name},s${rank}.voip.test,${port},${rank}`,
          `--host-record=s${rank}.voip.test,${host}`,
        ]);
        const flags =
          "--no-daemon --conf-file=/dev/null --no-resolv --no-hosts --bind-interfaces --listen-address=127.0.0.53 --local=/test/";
        await using dnsmasq = new Peer(["dnsmasq", ...flags.split(" "), ...records, ...more]);
        await dnsmasq.says(/started/);
        const ann = await caller(office);
        await office.rpc("trunk.add", { name: "carrier", uri: "voip.test", check: 0 });

        assert.ok((await timed(() => callOut(ann, live))) < 4000);
        assert.equal(
          dead.inbox.map(({ uri }) => uri),
          ["sip:03012345678@voip.test"],
        );
        await callOut(ann, live);
        assert.is(dead.inbox.length, 1);
        await connect(live, live.request("INVITE", "201"), ann);
        assert.is((await lastCall(office)).trunk, "carrier");
      },
      { inside },
    ),
  );
}

test(
  "while the DNS says nothing, inside calls go at once and the local gateway takes over",
  onWire(
    async (office) => {
      const silent = await Bun.udpSocket({ hostname: "127.0.0.53", port: 53 });
      office.links.push(silent);
      const [ann, bob] = [await caller(office), await office.phone("202", { host: "127.0.0.22" })];
      const gateway = await office.gateway("gateway", { host: "127.0.0.10" });
      await office.rpc("trunk.add", { name: "carrier", uri: "voip.test", priority: 1 });
      const outside = timed(() => callOut(ann, gateway));
      await connect(bob, await bob.authorised("INVITE", "201"), ann);
      assert.equal(gateway.seen, []);
      assert.ok((await outside) < 4000);
      assert.match((await office.rpc("trunk.show", ["carrier"])).summary, "voip.test is not in the DNS");
    },
    { inside },
  ),
);

test.run();
