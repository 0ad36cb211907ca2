/** Hosts and cables made of network namespaces. The box stays in the one that `make interop` makes. */
import { execute } from "../transport/namespace.ts";
import { Peer } from "./peer.ts";

export const BOX = { inside: [], pid: process.pid };

let cables = 0;

/** A namespace that lasts until it is disposed of. `inside` is the command that runs another in it. */
export async function newHost() {
  const holder = new Peer(["unshare", "-n", "sh", "-c", "ip link set lo up && echo ready && exec sleep 300"]);
  await holder.says(/ready/);
  const { pid } = holder.child;
  return Object.assign(holder, { pid, inside: ["nsenter", "-t", String(pid), "-n"] });
}

export const on = (host, line, ...more) => execute(...host.inside, ...line.split(" "), ...more);

/** Joins two hosts in a /24, and makes the first the default route of the second. Returns the name of the second's end. */
export function cable(first, firstAddress, second, secondAddress) {
  const [near, far] = [`near${++cables}`, `far${cables}`];
  on(BOX, `ip link add ${near} netns ${first.pid} type veth peer name ${far} netns ${second.pid}`);
  for (const [host, address, name] of [
    [first, firstAddress, near],
    [second, secondAddress, far],
  ]) {
    on(host, `ip address add ${address}/24 dev ${name}`);
    on(host, `ip link set ${name} up`);
  }
  on(second, `ip route add default via ${firstAddress}`);
  return far;
}

/** A home router: it picks ports at random, and lets in only what answers a packet that went out. */
export function masquerade(router, wan) {
  on(router, "sh -c", "echo 1 > /proc/sys/net/ipv4/ip_forward");
  const rules = `table ip home {
    chain out { type nat hook postrouting priority 100; oifname "${wan}" masquerade fully-random; }
    chain through { type filter hook forward priority 0; iifname "${wan}" ct state new drop; }
    chain own { type filter hook input priority 0; iifname "${wan}" ct state new drop; }
  }`;
  on(router, "nft", rules);
}
