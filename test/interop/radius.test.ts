import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { Baresip } from "./baresip.ts";
import { Peer } from "./peer.ts";
import { until, withSettings } from "./phones.ts";

const SECRET = "geteiltes-Geheimnis-ä";

class FreeRadius extends Peer {
  static async start(host) {
    const directory = scratch();
    const listen = (type, port) => `listen {\n type = ${type}\n ipaddr = ${host}\n port = ${port}\n}`;
    const config = [
      ...["prefix", "localstatedir", "logdir", "run_dir", "confdir"].map((name) => `${name} = ${directory}`),
      "libdir = /usr/lib/freeradius",
      "security {\n reject_delay = 1\n}",
      `client box {\n ipaddr = 127.0.0.0/8\n secret = "${SECRET}"\n require_message_authenticator = yes\n}`,
      `modules {\n digest {\n }\n files {\n filename = ${directory}/users\n }\n detail {\n filename = ${directory}/detail\n }\n}`,
      `server {\n${listen("auth", 1812)}\n${listen("acct", 1813)}`,
      "authorize {\n update reply {\n Message-Authenticator := 0x00\n }\n digest\n files\n}\nauthenticate {\n digest\n}\naccounting {\n detail\n}\n}",
    ];
    writeFileSync(join(directory, "radiusd.conf"), `${config.join("\n")}\n`, { mode: 0o600 });
    writeFileSync(join(directory, "users"), 'dan Cleartext-Password := "only-there"\n', { mode: 0o600 });
    const server = Object.assign(new FreeRadius(["stdbuf", "-o0", "freeradius", "-X", "-d", directory]), { directory });
    await server.says(/Ready to process requests/);
    return server;
  }

  records() {
    const path = join(this.directory, "detail");
    return existsSync(path) ? readFileSync(path, "utf8").split("\n\n").filter(Boolean) : [];
  }
}

const SETTINGS = {
  "radius-servers": "127.0.0.8,127.0.0.9",
  "radius-secret": SECRET,
  "radius-auth": "on",
  "radius-accounting": "on",
};

test(
  "FreeRADIUS proves baresip and takes its calls' records, through a failover, an outage and a restart",
  withSettings(SETTINGS, async (office, phone) => {
    await using first = await FreeRadius.start("127.0.0.8");
    await using second = await FreeRadius.start("127.0.0.9");
    const bob = await phone("202", 1000);
    await using dan = new Baresip({ user: "dan", password: "only-there", box: "127.0.0.1", tone: 440 });
    await dan.registered();
    await first.says(/Message-Authenticator = 0x.*Sent Access-Accept/s);
    assert.is((await (await office.agent({ user: "dan", password: "guess" })).register()).status, 401);
    await first.says(/Sent Access-Reject/);

    await first[Symbol.asyncDispose]();
    await dan.talksTo(bob, "202");
    await second.says(/Sent Access-Accept/);
    await until(() => second.records().length === 1);
    assert.match(second.records()[0], /Acct-Status-Type = Start.*User-Name = "dan".*Called-Station-Id = "202"/s);

    await second[Symbol.asyncDispose]();
    dan.command("hangup");
    await until(async () => (await office.rpc("radius.status")).waiting === 1);
    await office.restart();
    await using third = await FreeRadius.start("127.0.0.9");
    await third.says(/Sent Accounting-Response/, 20_000);
    const session = /Acct-Session-Id = .*/.exec(second.records()[0])[0];
    assert.match(third.records()[0], new RegExp(`Acct-Status-Type = Stop.*${session}.*Acct-Session-Time = [1-9]`, "s"));
    await until(async () =>
      /records +127.0.0.9:1813 +up\nRecords that wait: 0/.test((await office.run("radius", "status")).out),
    );
  }),
);

test.run();
