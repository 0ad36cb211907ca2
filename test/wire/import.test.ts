import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { connect } from "../support/agent.ts";
import { onWire } from "../support/wire.ts";

const ha1 = (name, realm) => Bun.CryptoHasher.hash("md5", `${name}:${realm}:secret-${name}`, "hex");

/** As mysqldump writes it, with the columns in an order of its own. */
const dumpOf = (contact) => `-- MySQL dump 10.13
/*!40101 SET NAMES utf8mb4 */;
DROP TABLE IF EXISTS \`subscriber\`;
CREATE TABLE \`subscriber\` (
  \`id\` int(10) unsigned NOT NULL AUTO_INCREMENT,
  \`ha1\` varchar(128) NOT NULL DEFAULT '',
  \`username\` varchar(64) NOT NULL DEFAULT '',
  \`domain\` varchar(64) NOT NULL DEFAULT '',
  \`password\` varchar(64) NOT NULL DEFAULT '',
  \`first_name\` varchar(64) DEFAULT NULL,
  PRIMARY KEY (\`id\`),
  UNIQUE KEY \`account_idx\` (\`username\`,\`domain\`)
) ENGINE=InnoDB DEFAULT CHARSET=latin1;
LOCK TABLES \`subscriber\` WRITE;
INSERT INTO \`subscriber\` VALUES (1,'${ha1("ann", "one.test")}','ann','one.test','','Zoë O\\'Neil; (x)'),(2,'','bob','one.test','secret-bob',NULL),(3,'${ha1("cy", "two.test")}','cy','two.test','',NULL),(4,'','dee','one.test','',NULL),(5,'','bob','two.test','other-secret',NULL);
UNLOCK TABLES;
INSERT INTO \`grp\` (\`username\`, \`grp\`) VALUES ('ann','ld'),('nobody','ld');
INSERT INTO \`dbaliases\` (\`alias_username\`, \`username\`, \`domain\`) VALUES ('sales','bob','one.test');
INSERT INTO \`dialplan\` (id, dpid, pr, match_op, match_exp, repl_exp) VALUES (1,5,1,1,'^0(\\\\d+)','+49\\\\1'),(2,5,1,1,'(','');
INSERT INTO \`address\` (grp, ip, mask, port, proto) VALUES (1,'192.0.2.0',24,0,'any');
INSERT INTO \`dispatcher\` (setid, destination, flags, priority) VALUES (1,'sip:127.0.0.10:9',0,0),(1,'sip:127.0.0.11:9',4,0);
INSERT INTO \`location\` (username, contact, expires, q) VALUES ('bob','${contact}','2099-01-01 00:00:00',-1.00),('ann','sip:a@192.0.2.1','2001-01-01 00:00:00',-1.00);
INSERT INTO \`htable\` (key_name, key_type, value_type, key_value) VALUES ('k',0,0,'v');
INSERT INTO \`speed_dial\` (username) VALUES ('ann');
`;

function saved(content) {
  const path = join(scratch(), "kamailio.sql");
  writeFileSync(path, content);
  return path;
}

test(
  "a MySQL dump is tried, then imported, and phones go on with their passwords",
  onWire(async (office) => {
    const [ann, bob, cy] = [
      await office.agent({ user: "ann" }),
      await office.agent({ user: "bob" }),
      await office.agent({ user: "cy" }),
    ];
    const file = saved(dumpOf(bob.contact));
    const run = async (...flags) => JSON.parse((await office.run("import", "kamailio", file, "--json", ...flags)).out);
    const dry = await run("--dry-run");
    assert.match((await office.run("user", "show", "ann")).err, "no user");
    const report = await run();
    assert.equal(report, { ...dry, isDryRun: false });
    assert.equal(
      report.tables.map(({ name, rows, taken }) => `${name} ${taken}/${rows}`).join(),
      "subscriber 3/5,grp 1/2,dbaliases 1/1,dialplan 1/2,address 1/1,dispatcher 1/2,location 1/2,htable 1/1,speed_dial 0/1",
    );
    for (const [at, reason] of [
      "neither a password nor a hash",
      "another row has that name",
      "no user",
      "does not compile",
      "disabled",
      "expired",
      "no use for",
    ].entries())
      assert.match(report.leftOut[at], reason);
    assert.ok((await run()).tables.every(({ taken }) => taken === 0));

    await office.restart();
    assert.is((await office.rpc("user.show", ["ann"])).displayName, "Zoë O'Neil; (x)");
    assert.is((await office.rpc("dialplan.translate", [5, "030"])).Output, "+4930");
    for (const phone of [ann, cy]) assert.is((await phone.register()).status, 200);
    await office.rpc("trunk.rm", ["set1-1"]);
    await connect(ann, await ann.authorised("INVITE", "sales"), bob);
  }),
);

test(
  "a file that is something else, or is cut short, changes nothing",
  onWire(async (office) => {
    const dump = dumpOf("sip:bob@192.0.2.1");
    for (const [content, reason] of [
      ["", /neither an SQLite database nor/],
      ["name,password\nann,x\n", /neither an SQLite database nor/],
      [
        "CREATE TABLE public.subscriber (username text);\nCOPY public.subscriber (username) FROM stdin;\nann\n\\.\n",
        /PostgreSQL/,
      ],
      [Bun.gzipSync(dump), /compressed/],
      [`SQLite format 3\0${"x".repeat(2000)}`, /database/],
      [dump.slice(0, dump.indexOf("'cy'") + 2), /Line 15 .* not closed/],
    ]) {
      const { code, err } = await office.run("import", "kamailio", saved(content));
      assert.equal([code, reason.test(err)], [1, true], err);
    }
    assert.match((await office.run("import", "kamailio", scratch())).err, "it is a directory");
    assert.match((await office.run("user", "show", "ann")).err, "no user");
  }),
);

test.run();
