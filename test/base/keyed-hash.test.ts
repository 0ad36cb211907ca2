import { test } from "uvu";
import * as assert from "uvu/assert";
import { createKeyedHash } from "../../src/base/keyed-hash.ts";

const counting = (length) => Buffer.from(Array.from({ length }, (_, byte) => byte));

test("it matches the reference implementation of HalfSipHash-2-4", () => {
  const hash = createKeyedHash(counting(8));
  const byLength = {
    0: 0x5b9f35a9,
    1: 0xb85a4727,
    2: 0x03a662fa,
    3: 0x04e7fe8a,
    4: 0x89466e2a,
    7: 0xc563cf8b,
    16: 0x84acb5d9,
  };
  for (const [length, expected] of Object.entries(byLength)) {
    assert.is(hash(counting(Number(length)).toString("latin1")), expected, `${length} bytes`);
  }
});

test("every bit of the key and of the text counts", () => {
  const seen = new Set();
  for (let bit = 0; bit < 128; bit++) {
    const bytes = Buffer.alloc(16);
    bytes[bit >> 3] = 1 << (bit & 7);
    seen.add(createKeyedHash(bytes)(bytes.toString("latin1", 8)));
  }
  assert.is(seen.size, 128);
});

test.run();
