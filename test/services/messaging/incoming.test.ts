import { test } from "uvu";
import * as assert from "uvu/assert";
import { deliveries } from "../../sms-modem/pdus.ts";
import { MINUTE, MOBILE, reading, texting } from "./support.ts";

/** With a modem whose inbox is Bob. */
const receiving = (body) =>
  texting(async (scene) => {
    const modem = await scene.plug("gsm", {}, { inbox: "202" });
    await scene.pass(1000);
    await body({ ...scene, modem });
  });

test(
  "a text goes to the local user that it names, else to who last wrote, else to the inbox",
  receiving(async ({ office, ann, bob, modem, pass, write }) => {
    const carol = reading(await office.phone("203"));
    await office.rpc("ring-group.add", { name: "sales", members: ["202", "203"] });
    await office.rpc("modem.set", { name: "gsm", inbox: "sales" });
    await office.rpc("settings.set", ["sms-reports", "failures"]);
    modem.receive(MOBILE, "First");
    await pass(1000);
    await write(ann, "01711234567", "Who is it?");
    for (const text of ["Me", "For sip:203@10.0.0.1.", "For sip:202", "sip:203@elsewhere.example"])
      modem.receive("01711234567", text);
    await pass(1000);
    assert.equal(
      [ann, bob, carol].map(({ read }) => read.map((line) => line.replace(`${MOBILE}: `, ""))),
      [
        ["Me", "sip:203@elsewhere.example"],
        ["First", "For sip:202"],
        ["First", "For sip:203@10.0.0.1."],
      ],
    );
  }),
);

test(
  "54 parts are joined in any order, over a restart, through a store that holds 30",
  receiving(async ({ office, bob, modem, pass }) => {
    const text = Array.from({ length: 54 }, (_, at) => `${at}😀`.padEnd(65, ".")).join("");
    const parts = deliveries(MOBILE, text, { reference: 999, size: 66 }).reverse();
    modem.arrive(...parts.slice(40), parts[41]);
    await pass(MINUTE);
    await office.restart();
    modem.arrive(...parts.slice(0, 40));
    await pass(MINUTE);
    assert.is(parts.length, 54);
    assert.is(bob.read.map((line) => line.slice(MOBILE.length + 2)).join(""), text);
  }),
);

test(
  "an incomplete text is delivered, marked, after half an hour or when its reference is used again",
  receiving(async ({ bob, modem, pass }) => {
    const [first, , , fourth] = deliveries(MOBILE, "aabbccdd", { size: 2 });
    modem.arrive(first, fourth, deliveries(MOBILE, "eeffgghh", { size: 2 })[0]);
    await pass(29 * MINUTE);
    assert.equal(bob.read, [`${MOBILE}: aa[part missing]dd`]);
    await pass(2 * MINUTE);
    assert.equal(bob.read.slice(1), [`${MOBILE}: ee[part missing]`]);
  }),
);

test(
  "a sender's name makes a valid From, and what cannot be read is saved raw before it is deleted",
  receiving(async ({ office, bob, modem, pass }) => {
    modem.receive('A "b"\r\n<c>', "Hello", { zone: "FF" });
    modem.arrive("0004FFFF", "000404812143000403107001000000030102FF");
    await pass(1000);
    assert.match(
      (await bob.expect("MESSAGE")).header("from"),
      /^"A \\"b\\" {2}<c>" <sip:A%20%22b%22%0D%0A%3Cc%3E@10.0.0.1>;tag=/,
    );
    assert.match(bob.read[1], "3 bytes of data");
    const [data, broken] = await office.rpc("sms.list");
    assert.equal([data.pdus.slice(-6), broken.pdus, broken.state, modem.stored], ["0102FF", "0004FFFF", "kept", []]);
  }),
);

test(
  "while the disk is full a text stays on the SIM, and one that was handed over stays in memory",
  receiving(async ({ office, bob, modem, pass }) => {
    office.isDiskFull = true;
    modem.receive(MOBILE, "Stored");
    modem.say(`+CMT: ,24\r\n${deliveries(MOBILE, "Flash")}`);
    await pass(MINUTE);
    assert.equal([modem.stored.length, bob.read], [1, []]);
    office.isDiskFull = false;
    await pass(MINUTE);
    assert.equal([modem.stored, bob.read.sort()], [[], [`${MOBILE}: Flash`, `${MOBILE}: Stored`]]);
  }),
);

test(
  "a text is never sent to a registered address that leads to a trunk",
  receiving(async ({ office, bob, modem, pass, states }) => {
    const gateway = await office.gateway();
    await office.rpc("location.rm", ["202"]);
    await bob.register({ Contact: `<sip:09001234567@${gateway.address}>` });
    modem.receive(MOBILE, "Hello");
    await pass(MINUTE);
    assert.equal([gateway.seen, await states()], [[], ["waiting"]]);
  }),
);

test(
  "a phone that has gone keeps no text from one that registers, and an inbox that is gone is pointed out",
  receiving(async ({ office, bob, modem, pass }) => {
    bob.isAway = true;
    for (const text of ["One", "Two"]) modem.receive(MOBILE, text);
    await pass(2000);
    const other = reading(await office.agent({ user: "202" }));
    await other.register();
    await pass(1000);
    assert.equal(other.read, [`${MOBILE}: One`, `${MOBILE}: Two`]);
    await office.rpc("user.rm", ["202"]);
    assert.match(JSON.stringify((await office.rpc("overview")).attention), "the inbox of the modem gsm, is gone");
  }),
);

test.run();
