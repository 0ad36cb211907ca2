/** An office's network: a switch in this namespace, and boxes in namespaces of their own. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ringfence, WireOffice } from "../support/wire.ts";
import { BOX, newHost, on } from "./hosts.ts";
import { Peer } from "./peer.ts";

export class Lan {
  stack = new AsyncDisposableStack();

  /** The test's own peers can have any address from PREFIX.100 to PREFIX.120. */
  constructor(prefix) {
    this.prefix = prefix;
    on(BOX, "ip link add lan type bridge");
    for (let last = 100; last <= 120; last++) on(BOX, `ip address add ${prefix}.${last}/24 dev lan`);
    on(BOX, "ip link set lan address 02:00:00:00:00:01 up");
    this.stack.defer(() => on(BOX, "ip link del lan"));
  }

  async host(last) {
    const host = this.stack.use(await newHost());
    const port = `port${host.pid}`;
    on(BOX, `ip link add ${port} type veth peer name eth0 netns ${host.pid}`);
    on(BOX, `ip link set ${port} master lan up`);
    on(host, `ip address add ${this.prefix}.${last}/24 dev eth0`);
    const mac = `02:00:00:00:01:${last.toString(16).padStart(2, "0")}`;
    on(host, `ip link set eth0 address ${mac} up`);
    return Object.assign(host, { address: `${this.prefix}.${last}`, mac });
  }

  /** It has not been started. */
  async box(last) {
    const office = Object.assign(new WireOffice(), { host: await this.host(last) });
    this.stack.defer(() => office.child && office.close());
    return office;
  }

  /** Nothing passes between this host and those addresses, and neither side is told. Gives the way to mend that. */
  cut(host, ...addresses) {
    const set = `{ ${addresses.join(", ")} }`;
    const chain = (hook, end) => `chain ${hook} { type filter hook ${hook} priority 0; ip ${end} ${set} drop; }`;
    on(host, "nft", `table ip cut {\n${chain("input", "saddr")}\n${chain("output", "daddr")}\n}`);
    return () => on(host, "nft delete table ip cut");
  }

  /** What the test's peers send to an address that several hosts have goes to this one. Gives the way to end that. */
  steer(address, { mac }) {
    on(BOX, `ip neighbour replace ${address} lladdr ${mac} dev lan`);
    return () => on(BOX, `ip neighbour del ${address} dev lan`);
  }

  [Symbol.asyncDispose]() {
    return this.stack.disposeAsync();
  }
}

/** Runs a command on a box, in its own namespace. */
export function runOn({ host, directory }, ...args) {
  return ringfence([...args, "--data", directory], {}, host.inside);
}

/** Starts half of a pair, with the configuration for keepalived that it prints. */
export async function startWithKeepalived(box) {
  await box.start({ listen: [], args: [], inside: box.host.inside });
  const [config, pid, vrrp] = ["conf", "pid", "vrrp"].map((name) => join(box.directory, `keepalived.${name}`));
  writeFileSync(config, (await runOn(box, "pair", "keepalived")).out, { mode: 0o600 });
  // With a namespace of its own for processes, its child dies with it.
  const command = `unshare --pid --fork --kill-child keepalived -nlP -f ${config} -p ${pid} -r ${vrrp}`;
  box.keepalived = new Peer([...box.host.inside, ...command.split(" ")]);
}

/** Waits until `look` gives something true, and gives that. A server that is starting again is asked again. */
export async function eventually(look, ms = 15_000) {
  for (const end = performance.now() + ms; ; await Bun.sleep(50)) {
    const seen = await Promise.try(look).catch(() => undefined);
    if (seen) return seen;
    if (performance.now() > end) throw new Error(`it never came to ${look}`);
  }
}
