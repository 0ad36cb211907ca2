import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodePdu, textOf } from "../../sms-modem/pdu/decode.ts";
import { countParts, encodeSubmit } from "../../sms-modem/pdu/encode.ts";
import { decodeTime, PduError } from "../../sms-modem/pdu/fields.ts";
import { skipUnless } from "../base/skip.ts";
import { seeded } from "../support/clock.ts";
import { deliveries } from "./pdus.ts";
import { randomText } from "./texts.ts";

const SAMPLES = join(import.meta.dir, "../../../shared/samples/pdus.json");
const submit = (content, reference = 1) => encodeSubmit({ to: "+491711234567", content, reference });

skipUnless(
  test,
  existsSync(SAMPLES),
  "../shared/samples is absent",
)("each public sample decodes as its source says", () => {
  for (const { pdu, source, ...expected } of JSON.parse(readFileSync(SAMPLES, "utf8"))) {
    const got = decodePdu(pdu);
    const { kind, address, concatenation: tie, encoding } = got;
    const isText = kind === "deliver" && encoding !== "8bit";
    const seen = {
      kind,
      sender: address,
      text: isText ? textOf([got]) : null,
      concat: tie ? { ref: tie.reference, part: tie.part, total: tie.total } : null,
      ...(encoding === "8bit" && { data: Buffer.from(got.units).toString("hex").toUpperCase() }),
      ...(kind === "status-report" && { mr: got.reference, status: got.status }),
    };
    assert.equal(seen, expected, source);
  }
});

test("a submit has the fields of TS 23.040, in their order", () => {
  assert.equal(submit("hellohello"), ["0031000C919471113254760000A70AE8329BFD4697D9EC37"]);
  assert.throws(() => encodeSubmit({ to: '1"\r', content: "x", reference: 1 }), /20 digits/);
});

test("a part holds 160 septets or 70 units, and fewer beside a header", () => {
  for (const [character, alone, tied] of [
    ["a", 160, 153],
    ["€", 80, 76],
    ["ж", 70, 67],
    ["😀", 35, 33],
  ]) {
    const sizes = [alone, alone + 1, 3 * tied, 3 * tied + 1].map((count) => countParts(character.repeat(count)));
    assert.equal(sizes, [1, 2, 3, 4], character);
  }
});

test("any text comes back, and each part is whole by itself", () => {
  const random = seeded(1);
  for (let round = 0; round < 2000; round++) {
    const [text, reference] = [randomText(random), Math.floor(random() * 600)];
    const parts = submit(text, reference).map(decodePdu);
    assert.is(textOf(parts), text);
    assert.is(parts.map((part) => textOf([part])).join(""), text);
    assert.ok(submit(text, reference).every((pdu) => pdu.length <= 2 * (15 + 140)));
    if (parts.length > 1)
      assert.equal(parts.at(-1).concatenation, { reference, part: parts.length, total: parts.length });
  }
});

test("8-bit data comes back", () => {
  const data = Buffer.from(Array.from({ length: 500 }, (_, at) => at));
  assert.ok(Buffer.concat(submit(data).map((pdu) => decodePdu(pdu).units)).equals(data));
});

test("an emoji that a sender has split over two parts is joined", () => {
  const text = `${"x".repeat(66)}😀 and more`;
  assert.is(textOf(deliveries("+4917", text).map(decodePdu)), text);
});

test("a zone may be negative or impossible, and a date impossible", () => {
  const timeOf = (hex) => decodeTime(Buffer.from(hex, "hex"));
  assert.is(timeOf("0310700100000A"), Date.UTC(2030, 0, 7, 15));
  assert.is(timeOf("03107001000022"), Date.UTC(2030, 0, 7, 4, 30));
  assert.is(timeOf("031070010000FF"), Date.UTC(2030, 0, 7, 10));
  for (const hex of ["03317001000000", "FFFFFFFFFFFFFF", "00000000000000"]) assert.is(timeOf(hex), undefined);
});

test("a damaged PDU is read or refused, and never breaks the decoder", () => {
  const random = seeded(2);
  const outcomes = new Set();
  for (let round = 0; round < 20_000; round++) {
    const bytes = Buffer.from(deliveries("Shop", "x".repeat(75), { reference: round % 512 })[1], "hex");
    for (let count = 0; count < 3; count++) bytes[Math.floor(random() * 25)] = random() * 256;
    try {
      const part = decodePdu(bytes.subarray(0, random() < 0.2 ? random() * 40 : undefined).toString("hex"));
      assert.ok(part.kind === "status-report" || textOf([part]).isWellFormed());
      outcomes.add(part.kind);
    } catch (error) {
      assert.instance(error, PduError);
    }
  }
  assert.is(outcomes.size, 3);
});

test.run();
