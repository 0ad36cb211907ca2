/** Three hosts in an office's network. Each runs a node, and a NATS server that wants a password and TLS. */
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { selfSigned } from "../../src/services/certificates/self-signed.ts";
import { scratch } from "../store/support.ts";
import { on } from "./hosts.ts";
import { eventually, Lan, runOn } from "./lan.ts";
import { Peer } from "./peer.ts";

export const at = (last) => `192.168.60.${last}`;
/** Every node has it. */
export const ANYCAST = at(10);
const HOSTS = [11, 12, 13].map(at);

export class Nats {
  folder = scratch();

  /** `settings` go into its configuration file. */
  constructor(host, settings) {
    this.host = host;
    this.config = join(this.folder, "nats.conf");
    const jetstream = { store_dir: join(this.folder, "store") };
    writeFileSync(this.config, JSON.stringify({ host: host.address, jetstream, ...settings }, null, 1));
  }

  async start() {
    this.peer = new Peer([...this.host.inside, "nats-server", "-c", this.config]);
    await this.peer.says(/Server is ready/);
    return this;
  }

  async kill() {
    this.peer.child.kill("SIGKILL");
    await this.peer.ended;
  }

  loseDisk() {
    rmSync(join(this.folder, "store"), { recursive: true });
  }

  [Symbol.asyncDispose]() {
    return this.kill();
  }
}

export function certificateFor(hosts) {
  const [{ certificate, key }, folder] = [selfSigned(hosts, Date.now()), scratch()];
  const files = { cert_file: join(folder, "certificate.pem"), key_file: join(folder, "key.pem") };
  writeFileSync(files.cert_file, certificate);
  writeFileSync(files.key_file, key);
  return files;
}

export const problemOf = async (node) => (await node.rpc("cluster.status")).problem;

/** Each has sent all its changes, and hears and reaches the others. */
export async function inStep(...nodes) {
  async function isSettled(node) {
    const { waiting, nodes: listed } = await node.rpc("cluster.status");
    return waiting === 0 && nodes.every(({ name }) => listed.some((each) => each.name === name && !each.problem));
  }
  for (const node of nodes) await eventually(() => isSettled(node), 40_000);
}

/** Waits until a method gives the same on all these nodes, as seen through `view`. */
export async function agree(nodes, method, view, expected, params) {
  const look = () => Promise.all(nodes.map(async (node) => view(await node.rpc(method, params))));
  const all = nodes.map(() => expected);
  await eventually(async () => Bun.deepEquals(await look(), all), 30_000).catch(async () =>
    assert.equal(await look(), all),
  );
}

/** `prepare` is given the nodes before they have ever run. */
export function withCluster(body, prepare) {
  return async () => {
    await using lan = new Lan("192.168.60");
    const tls = certificateFor(HOSTS);
    const urls = HOSTS.map((address) => `tls://ringfence:p%40ss@${address}`).join();
    const nodes = [];
    for (const [index, address] of HOSTS.entries()) {
      const node = Object.assign(await lan.box(11 + index), { name: "abc"[index] });
      on(node.host, `ip address add ${ANYCAST}/32 dev lo`);
      const cluster = { name: "office", host: address, port: 6222, routes: HOSTS.map((each) => `nats://${each}:6222`) };
      const authorization = { user: "ringfence", password: "p@ss" };
      node.nats = lan.stack.use(
        await new Nats(node.host, { server_name: node.name, cluster, authorization, tls }).start(),
      );
      nodes.push(node);
    }
    try {
      await runOn(nodes[0], "set", "country", "DE");
      await prepare?.(nodes);
      for (const node of nodes) {
        const args = ["--http", "off", "--cluster", urls, "--cluster-ca", tls.cert_file, "--cluster-name", node.name];
        await node.start({ listen: [node.host.address, ANYCAST], args, inside: node.host.inside });
      }
      await inStep(...nodes);
      await body({ lan, nodes });
    } catch (error) {
      for (const { name, log } of nodes) console.log(`${name}:\n${log.slice(-25).join("\n")}`);
      throw error;
    }
    assert.equal(
      nodes.flatMap(({ log }) => log.filter((line) => / error (?!Alert)/.test(line))),
      [],
    );
  };
}

/** A phone at `node` for a user who may have been added at another. */
export async function phoneAt(node, user, { isBehindNat, ...where } = {}) {
  await eventually(() => node.rpc("user.show", [user]));
  const phone = await node.agent({ user, ...where });
  if (isBehindNat) Object.assign(phone, { address: "10.9.9.9:5060", contact: `sip:${user}@10.9.9.9` });
  assert.is((await phone.register()).status, 200);
  return phone;
}

export async function addUsers(node, ...names) {
  for (const name of names) {
    await node.rpc("user.add", { name, password: `secret-${name}` });
    await node.rpc("acl.grant", [name, ["national"]]);
  }
}

export const usersIn = (users) => users.map(({ name }) => name);
export const aorsIn = (bindings) => bindings.map(({ name }) => name).sort();

/** Makes a peer send each response to the node that has asked, and not to the one that it knows. */
export function answeringAny(agent) {
  const { send, sendTo } = agent.link;
  agent.link.send = (text) =>
    text.startsWith("SIP/") ? sendTo(text, /^Via: \S+ ([\d.]+)/m.exec(text)[1]) : send(text);
  return agent;
}
