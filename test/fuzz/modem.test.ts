import { test } from "uvu";
import * as assert from "uvu/assert";
import { AtChannel } from "../../sms-modem/at/channel.ts";
import { decodePdu, textOf } from "../../sms-modem/pdu/decode.ts";
import { PduError } from "../../sms-modem/pdu/fields.ts";
import { deliveries } from "../sms-modem/pdus.ts";
import { randomText } from "../sms-modem/texts.ts";
import { forAll, unlessRefused } from "./support.ts";

test("a text comes out of its PDUs as it went in, and a damaged PDU is decoded or refused", () =>
  forAll(1500, async (dice) => {
    const text = randomText(dice.next);
    const pdus = deliveries("+491711234567", text);
    assert.is(textOf(pdus.map(decodePdu)), text);
    const bytes = Buffer.from(dice.damaged(Buffer.from(pdus[0], "hex").toString("latin1")), "latin1");
    const part = await unlessRefused(PduError, () => decodePdu(bytes.toString("hex")));
    if (part?.units) assert.type(textOf([part]), "string");
  }));

const ANSWER =
  'AT+CMGL=4\r\r\n+CMGL: 1,0,,23\r\n07914400\r\n\r\n+CMTI: "SM",3\r\nRING\r\n+CDS: 25\r\n0006AA\r\n\r\nOK\r\n';

/** All that its user gets to see of what a modem says after a command. */
async function heard(chunks) {
  const seen = { notices: [], written: [] };
  const timeouts = [];
  let data = () => {};
  const scheduler = {
    after(ms, task) {
      if (ms < 1000) queueMicrotask(task);
      else timeouts.push(task);
      return () => void timeouts.pop();
    },
  };
  const link = async (events) => {
    data = events.data;
    return { write: (text) => seen.written.push(text), close() {} };
  };
  const channel = await AtChannel.open(link, scheduler, { notice: (...notice) => seen.notices.push(notice) });
  const answer = channel.command("AT+CMGL=4").catch((error) => error.message);
  for (const chunk of chunks) data(chunk);
  timeouts.pop()?.();
  return { ...seen, answer: await answer };
}

test("an AT command always ends, and in the same way wherever the reads end", () =>
  forAll(1500, async (dice) => {
    const said = dice.damaged(ANSWER, ["\r\nERROR\r\n", "\r\n> ", "\r\n+CMS ERROR: 500\r\n", "\r\nOK\r\n"]);
    assert.equal(await heard(dice.chunks(said)), await heard([said]));
  }));

test("an endless line is cut alike, in one read or in many", async () => {
  const [start, end] = [`\r\n+CMTI: ${"1".repeat(100_000)}`, "\r\nOK\r\n"];
  const whole = await heard([start + end]);
  assert.ok(whole.notices[0][0].length < 10_000);
  assert.equal(await heard([start, end]), whole);
});

test.run();
