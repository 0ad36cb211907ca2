import { test } from "uvu";
import * as assert from "uvu/assert";
import { Nonces } from "../../../src/services/auth/nonces.ts";
import { SharedNonces } from "../../../src/services/cluster/nonces.ts";
import { parseIp } from "../../../src/sip/ip.ts";

const PHONE = parseIp("10.0.0.21");

function threeNodes() {
  const time = { now: 0 };
  const nodes = ["aaaaaa", "bbbbbb", "cccccc"].map((id, index) => {
    // No two have started at the same time.
    const clock = { now: () => time.now + index * 1e6 };
    const authenticator = { nonces: new Nonces(`key ${id}`, clock.now, `${id}_`) };
    function takes(nonce, count = 1) {
      const nonces = authenticator.noncesElsewhere(nonce) ?? authenticator.nonces;
      const serial = nonces.check(nonce, count, PHONE, 60_000);
      if (serial !== undefined) nonces.use(serial, count);
      return serial !== undefined;
    }
    return {
      id,
      takes,
      issue: () => authenticator.nonces.issue(PHONE),
      shared: new SharedNonces(id, authenticator, clock),
    };
  });
  function report(follows = true) {
    for (const { id, shared } of nodes) {
      const news = shared.news();
      for (const other of nodes) if (other.id !== id) other.shared.hear(id, news, follows);
    }
  }
  report(false);
  return { nodes, time, report };
}

test("a nonce is good at any node at once, once for each count, and for its lifetime", () => {
  const {
    nodes: [a, b, c],
    time,
    report,
  } = threeNodes();
  const nonce = a.issue();
  assert.equal([b.takes(nonce), b.takes(nonce)], [true, false]);
  report();
  assert.equal([a.takes(nonce), c.takes(nonce), c.takes(nonce, 2)], [false, false, true]);
  time.now += 60_001;
  assert.is(b.takes(nonce, 3), false);
});

test("a node that may have missed a use takes no earlier nonce of another, nor any of a silent one", () => {
  const {
    nodes: [a, b],
    report,
  } = threeNodes();
  const earlier = a.issue();
  report(false);
  assert.equal([b.takes(earlier), b.takes(a.issue())], [false, true]);
  b.shared.forget(a.id);
  assert.is(b.takes(a.issue()), false);
});

test.run();
