import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseIp } from "../../src/sip/ip.ts";
import { Interfaces } from "../../src/transport/interfaces.ts";

test("an address is the box's own from the first message to it, until the interfaces are read again", () => {
  let time = 0;
  const interfaces = new Interfaces(() => time);
  const [leased, group] = [parseIp("198.51.100.77"), parseIp("224.0.1.75")];
  assert.not(interfaces.isOwnAddress(leased));
  for (const ip of [leased, group]) interfaces.arrivedAt(ip);
  assert.equal([interfaces.isOwnAddress(leased), interfaces.isOwnAddress(group)], [true, false]);
  time += 5000;
  assert.not(interfaces.isOwnAddress(leased));
});

test.run();
