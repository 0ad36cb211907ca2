import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { withSettings } from "./phones.ts";

const MIB = ["-m", join(import.meta.dir, "../../docs/RINGFENCE-MIB.txt")];

async function snmp(tool, options, ...rest) {
  const env = { ...process.env, SNMP_PERSISTENT_DIR: scratch() };
  const child = Bun.spawn([tool, "-t", "0.5", "-r", "0", ...MIB, ...options.split(" "), "127.0.0.1", ...rest], {
    stderr: "pipe",
    env,
  });
  return (await Promise.all([child.stdout.text(), child.stderr.text()])).join("");
}

test(
  "Net-SNMP walks it by the MIB's names in each version, cannot write, and gets nothing while it is off",
  withSettings({}, async (office) => {
    assert.match(await snmp("snmpwalk", "-v2c -c public"), "Timeout");
    await office.phone("201");
    await office.gateway("main", { host: "127.0.0.10" });
    await office.run("set", "snmp-community", "read-me");
    for (const [tool, version] of [
      ["snmpwalk", "1"],
      ["snmpwalk", "2c"],
      ["snmpbulkwalk", "2c"],
    ]) {
      const walked = await snmp(tool, `-v${version} -c read-me`, "RINGFENCE-MIB::ringfence");
      for (const line of [
        "ringfenceRegistrations.0 = Gauge32: 1",
        "ringfenceRequestsTotal.0 = Counter32: 2",
        'ringfenceTrunkUp."main" = Gauge32: 1',
        'ringfenceCallsTotal."missed" = Counter32: 0',
      ])
        assert.match(walked, `RINGFENCE-MIB::${line}\n`);
      assert.not.match(walked, /Wrong Type|not increasing|::ringfence(Box)?\.\d/);
    }
    assert.match(await snmp("snmpwalk", "-v2c -c read-me"), /STRING: "?Ringfence \d.*Timeticks/s);
    assert.match(await snmp("snmpset", "-v2c -c read-me", "1.3.6.1.2.1.1.5.0", "s", "mine"), "notWritable");
    assert.match(await snmp("snmpwalk", "-v2c -c public"), "Timeout");
  }),
);

test.run();
