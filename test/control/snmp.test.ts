import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  encode,
  encodeInteger,
  encodeOid,
  encodeText,
  readInteger,
  readOid,
  valuesIn,
} from "../../src/control/snmp/ber.ts";
import { describeMib, variablesOf } from "../../src/control/snmp/mib.ts";
import { answer } from "../../src/control/snmp/protocol.ts";
import { parseIp } from "../../src/sip/ip.ts";
import { inOffice } from "../guard/support.ts";
import { seeded } from "../support/clock.ts";
import { simulated } from "../support/office.ts";
import { scriptOf } from "../support/scripts.ts";

const USERS = [1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 5060, 1, 4, 0];
const VARIABLES = Array.from({ length: 500 }, (_, index) => ({
  oid: [1, 3, 9, index, 0],
  value: encodeInteger(index),
}));

function request(type, oids, { version = 1, community = "read", fields = [0, 0] } = {}) {
  const bindings = oids.map((oid) => encode(0x30, encodeOid(oid), encode(5)));
  const pdu = encode(type, ...[-7, ...fields].map((each) => encodeInteger(each)), encode(0x30, ...bindings));
  return encode(0x30, encodeInteger(version), encodeText(community), pdu);
}

function read(response) {
  const [id, fault, index, list] = valuesIn(valuesIn(valuesIn(response)[0].content)[2].content);
  const found = valuesIn(list.content).map(({ content }) => valuesIn(content));
  return {
    head: [id, fault, index].map(readInteger),
    oids: found.map(([oid]) => readOid(oid).join(".")),
    values: found.map(([, value]) => value),
  };
}

const ask = (...args) => read(answer(request(...args), "read", () => VARIABLES));

test("numbers and names are encoded as X.690 has them", () => {
  const encoded = [0, 127, 128, -129, 2 ** 32 - 1].map((each) => encodeInteger(each).toHex());
  assert.equal(encoded, ["020100", "02017f", "02020080", "0202ff7f", "020500ffffffff"]);
  assert.is(encodeOid([2, 999, 3]).toHex(), "0603883703");
  assert.equal(readOid(valuesIn(encodeOid([2, 999, 2 ** 32 - 1]))[0]), [2, 999, 2 ** 32 - 1]);
});

test("what is missing is said in the way of each version, and nothing can be set", () => {
  const oids = [
    [1, 3, 9, 1, 0],
    [1, 3, 9, 1, 1],
    [1, 3, 8],
  ];
  assert.equal(
    ask(0xa0, oids).values.map(({ tag }) => tag),
    [2, 0x81, 0x80],
  );
  assert.equal(ask(0xa0, oids, { version: 0 }).head, [-7, 2, 2]);
  assert.equal(ask(0xa1, oids).oids, ["1.3.9.2.0", "1.3.9.2.0", "1.3.9.0.0"]);
  assert.is(ask(0xa1, [[1, 4]]).values[0].tag, 0x82);
  assert.equal(
    [ask(0xa3, oids).head, ask(0xa3, oids, { version: 0 }).head],
    [
      [-7, 17, 1],
      [-7, 2, 1],
    ],
  );
});

test("a bulk request interleaves its columns, and ends with the view or with one datagram", () => {
  assert.equal(
    ask(
      0xa5,
      [
        [1, 3],
        [1, 3, 9, 5],
        [1, 3, 9, 7],
      ],
      { fields: [1, 2] },
    ).oids,
    [0, 5, 7, 6, 8].map((row) => `1.3.9.${row}.0`),
  );
  assert.is(ask(0xa5, [[1, 3, 9, 498, 0]], { fields: [0, 2 ** 31 - 1] }).oids.length, 2);
  const { length } = answer(request(0xa5, [[1, 3]], { fields: [-1, 2 ** 31 - 1] }), "read", () => VARIABLES);
  assert.ok(length > 1400 && length <= 1472, `${length} bytes`);
  assert.equal(ask(0xa1, Array(180).fill([1, 3])).head, [-7, 1, 0]);
});

test("another community, another version and damaged requests get no answer or a well-formed one", () => {
  for (const options of [{ community: "Read" }, { version: 3 }, { version: 0 }])
    assert.is(
      answer(request(0xa5, [[1, 3]], options), "read", () => VARIABLES),
      undefined,
    );
  const next = seeded(1);
  for (let round = 0; round < 20_000; round++) {
    const damaged = request(0xa0 + (round % 6), [USERS, [1, 3]], { fields: [0, 3] });
    for (let count = 0; count < 2; count++) damaged[Math.floor(next() * damaged.length)] = next() * 256;
    const response = answer(damaged.subarray(0, next() < 0.1 ? next() * damaged.length : undefined), "read", () =>
      VARIABLES.slice(0, 5),
    );
    if (response) assert.is(read(response).head.length, 3);
  }
});

inOffice(
  test,
  "it is off at first, answers only the office or the networks named, and says why it cannot listen",
  async ({ office }) => {
    async function usersSeenFrom(host) {
      const seen = [];
      const socket = await office.outlets.bind(host, 0, (response) => {
        seen.push(read(response).values[0].content[0]);
      });
      socket.send(request(0xa0, [USERS]), parseIp("10.0.0.1"), 161);
      await office.pass(20);
      return seen[0];
    }
    assert.equal([await usersSeenFrom("10.0.0.50"), (await office.rpc("snmp.status")).state], [undefined, "off"]);
    const squatter = await office.outlets.bind("0.0.0.0", 161, () => {});
    assert.equal(await office.rpc("settings.set", ["snmp-community", "read"]), { "snmp-community": "***" });
    assert.match((await office.rpc("snmp.status")).summary, "another program has that port");
    squatter.close();
    await office.pass(30_000);
    assert.equal([await usersSeenFrom("10.0.0.50"), await usersSeenFrom("203.0.113.5")], [3, undefined]);
    await office.rpc("settings.set", ["snmp-networks", "203.0.113.0/24"]);
    assert.equal([await usersSeenFrom("10.0.0.50"), await usersSeenFrom("203.0.113.5")], [undefined, 3]);
    await office.rpc("settings.unset", ["snmp-community"]);
    assert.is(await usersSeenFrom("203.0.113.5"), undefined);
  },
);

const COUNTING = scriptOf('$snmp(2) = $snmp(2) + 1; sl_send_reply("200", "OK");', 'loadmodule "snmpstats.so"');

test(
  "a script's own value is among the variables",
  simulated(
    async (office) => {
      const peer = await office.agent();
      for (let count = 0; count < 3; count++) await peer.flush();
      const { oid, value } = variablesOf(office.box).at(-1);
      assert.equal([oid.slice(-5), value.toHex()], [[5, 1, 2, 1, "2".charCodeAt(0)], "420103"]);
    },
    { script: COUNTING },
  ),
);

test("docs/RINGFENCE-MIB.txt is what the metrics give: run `make docs`", () => {
  assert.is(
    readFileSync(join(import.meta.dir, "../../docs/RINGFENCE-MIB.txt"), "utf8"),
    `${describeMib().join("\n")}\n`,
  );
});

test.run();
