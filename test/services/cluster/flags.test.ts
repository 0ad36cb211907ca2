import { test } from "uvu";
import * as assert from "uvu/assert";
import { natsAccess } from "../../../src/services/cluster/access.ts";
import { refused } from "../../store/support.ts";
import { freePort, onWire } from "../../support/wire.ts";

test("the URLs give servers, a password or token, and TLS", () => {
  const { servers, user, password, tls } = natsAccess({ cluster: "nats://one, tls://ann:p%2Cw@[::1]:4333" });
  assert.equal([servers, user, password, Boolean(tls)], [["one:4222", "[::1]:4333"], "ann", "p,w", true]);
  assert.equal([natsAccess({}), natsAccess({ cluster: "nats://token@one" }).tls], [undefined, undefined]);
});

test("a flag that cannot work is refused with its cause, and a password is never repeated", async () => {
  const cluster = "nats://one";
  for (const [flags, cause] of [
    ...[
      "one:4222",
      "http://one",
      "nats://",
      "nats://ann:hid/den@one",
      "nats://ann:hid%den@one",
      "nats://ann:hid%ffden@one",
    ].map((each) => [{ cluster: each }, /^--cluster takes (?!.*hid)/]),
    [{ clusterCa: "ca.pem" }, "Give --cluster too"],
    [{ cluster, clusterName: "a b" }, "--cluster-name takes"],
    [{ cluster, clusterCert: "one.pem" }, "go together"],
    [{ cluster, clusterCa: "/no/such.pem" }, "--cluster-ca: cannot read /no/such.pem: there is no such file"],
    [{ cluster, clusterCreds: import.meta.path }, "has no NKey seed"],
  ])
    await refused(() => natsAccess(flags), cause);
});

test("a node whose NATS has never answered serves, says why it is cut off, and stops when asked", async () => {
  const url = `nats://ann:hidden@127.0.0.1:${await freePort()}`;
  const body = async (office) => {
    await office.phone("201");
    await office.events.until(() => office.log.some((line) => line.includes("no NATS server answers")));
    assert.match(
      (await office.run("cluster", "status")).out,
      /\(this one\).* 1 +0 +no NATS server answers at 127.0.0.1/,
    );
    assert.match((await office.run("call", "list", "--node", "far")).err, 'There is no node "far"');
    assert.match((await office.run("pair", "start", "192.0.2.1", "192.0.2.2")).err, "cannot be part of a pair");
    await office.kill("SIGTERM");
    assert.equal([office.child.exitCode, office.log.filter((line) => /hidden| error /.test(line))], [0, []]);
  };
  await onWire(body, { env: { RINGFENCE_CLUSTER: url } })();
});

test.run();
