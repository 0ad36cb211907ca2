import { test } from "uvu";
import * as assert from "uvu/assert";
import { Node } from "../../../src/services/cluster/directory.ts";
import { Tunnel, UNREACHABLE } from "../../../src/services/cluster/tunnel.ts";
import { parseIp } from "../../../src/sip/ip.ts";
import { VirtualClock } from "../../support/clock.ts";

const IDS = ["aaaaaa", "bbbbbb"];

function nodeAt(index) {
  const node = new Node(IDS[index]);
  node.update({ key: `key ${index}`, name: "", listeners: [["udp", `10.0.0.${index + 1}`, 5060]] });
  return node;
}

/** Two nodes on a wire that keeps every datagram, and loses those that `loses` picks. */
function wire() {
  const clock = new VirtualClock();
  const timers = clock.newTimers((error) => assert.unreachable(error.stack));
  const link = { clock, sent: [], got: [], ends: [], loses: () => false };
  const listenerOf = (index) => ({ index: 0, transport: "udp", ip: parseIp(`10.0.0.${index + 1}`), port: 5060 });
  link.inject = (to, datagram) =>
    link.ends[to].tunnel.receive(datagram, {
      listener: listenerOf(to),
      local: listenerOf(to).ip,
      remote: listenerOf(1 - to).ip,
      port: 5060,
    });
  link.start = (index) => {
    const end = { other: nodeAt(1 - index) };
    function sendDatagram(_, datagram) {
      if (link.ends[index] !== end) return;
      link.sent.push(datagram);
      if (!link.loses(datagram)) clock.after(1, () => link.inject(1 - index, datagram));
    }
    const directory = { self: nodeAt(index), nodes: new Map([[end.other.id, end.other]]) };
    const deliver = (text) => (link.got.push(text) && text === "refuse" ? "no" : "");
    link.ends[index] = end;
    end.tunnel = new Tunnel({ directory, timers, deliver, network: { listeners: [listenerOf(index)], sendDatagram } });
  };
  link.ask = (text) => {
    const answers = [];
    link.ends[0].tunnel.send(link.ends[0].other, text, (said) => answers.push(said));
    clock.until(() => answers.length > 0, 5000);
    return answers[0];
  };
  for (const index of [0, 1]) link.start(index);
  clock.advance(10);
  return link;
}

test("a question arrives once though datagrams are lost, and cannot be read on the way", () => {
  const link = wire();
  const lost = [true, false, true];
  link.loses = () => lost.shift();
  assert.equal([link.ask("INVITE \xff"), link.ask("refuse"), link.got], ["", "no", ["INVITE \xff", "refuse"]]);
  assert.not.match(link.sent.join(), "INVITE");
  assert.match(link.ask("x".repeat(65_500)), "too large");
});

test("what is played again, altered or cut short is not taken, also after a restart", () => {
  const link = wire();
  link.sent.length = 0;
  link.ask("BYE");
  const [datagram] = link.sent;
  link.inject(1, datagram);
  link.start(1);
  link.clock.advance(1100);
  link.inject(1, datagram);
  link.loses = () => true;
  link.ends[0].tunnel.send(link.ends[0].other, "never arrives");
  const fresh = link.sent.at(-1);
  for (let at = 0; at < fresh.length; at++) {
    link.inject(1, fresh.slice(0, at));
    link.inject(1, fresh.slice(0, at) + String.fromCharCode(fresh.charCodeAt(at) ^ 1) + fresh.slice(at + 1));
  }
  link.loses = () => false;
  assert.equal([link.ask("after"), link.got], ["", ["BYE", "after"]]);
});

test("a node that falls silent is unreachable within five seconds, and reachable when it is back", () => {
  const link = wire();
  link.loses = () => true;
  assert.is(link.ask("hello"), UNREACHABLE);
  link.clock.advance(3500);
  assert.is(link.ends[0].other.isReachable, false);
  link.loses = () => false;
  link.clock.advance(1100);
  assert.is(link.ask("hello"), "");
});

test.run();
