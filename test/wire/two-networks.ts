/** Puts a server with wildcard listeners between two networks, and relays across it. It needs a network of its own. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inviteText } from "../sip/support.ts";
import { scratch } from "../store/support.ts";
import { Sip, uriIn } from "../support/sip.ts";
import { BINARY } from "../support/wire.ts";
import { execute } from "../transport/namespace.ts";
import { closeAll, tcpClient, tcpServer, udpPeer } from "../transport/peers.ts";

export const RELAY_SCRIPT = `
loadmodule "tm.so"
loadmodule "rr.so"
request_route {
    record_route();
    t_relay();
}`;

/** On each network the box is host 1 and the peer is host 2. */
const PREFIXES = { lan: { 4: "192.0.2.", 6: "2001:db8:a::" }, wan: { 4: "198.51.100.", 6: "2001:db8:b::" } };

async function startBox() {
  const folder = scratch();
  writeFileSync(join(folder, "relay.cfg"), RELAY_SCRIPT);
  const args = ["serve", "--data", folder, "--http", "off", "-f", join(folder, "relay.cfg")];
  const box = Bun.spawn(["unshare", "-n", BINARY, ...args], { stderr: "pipe", timeout: 60_000 });
  let log = "";
  for await (const chunk of box.stderr.values({ preventCancel: true })) {
    log += Buffer.from(chunk);
    if (log.includes("Serving SIP on")) return box;
  }
  throw new Error(`the server did not start:\n${log}`);
}

function plugIn(inBox, pid) {
  inBox("ip", "link", "set", "lo", "up");
  for (const [name, prefix] of Object.entries(PREFIXES)) {
    execute("ip", "link", "add", "name", name, "type", "veth", "peer", "name", name, "netns", pid);
    for (const [run, host] of [
      [inBox, 1],
      [execute, 2],
    ]) {
      run("ip", "address", "add", `${prefix[4]}${host}/24`, "dev", name);
      run("ip", "address", "add", `${prefix[6]}${host}/64`, "dev", name, "nodad");
      run("ip", "link", "set", name, "up");
    }
  }
}

/** Each gives a port to call, and then the request with the address that it came from. */
const CALLEES = {
  udp: udpPeer,
  async tcp(address) {
    const server = await tcpServer(address);
    const next = () =>
      server.accept().then(async (peer) => ({ text: await peer.next(), address: peer.socket.remoteAddress }));
    return { port: server.port, next };
  },
};

async function relay(from, to, family, transport) {
  const [box, caller, callee] = [
    `${PREFIXES[from][family]}1`,
    `${PREFIXES[from][family]}2`,
    `${PREFIXES[to][family]}2`,
  ];
  const [near, far] = [await udpPeer(caller), await CALLEES[transport](callee)];
  const target = `sip:bob@${family === 6 ? `[${callee}]` : callee}:${far.port};transport=${transport}`;
  const id = [from, to, family, transport].join("-");
  near.send(
    inviteText({ Via: `SIP/2.0/UDP caller;rport;branch=z9hG4bK${id}`, "Call-ID": id }, "", `INVITE ${target} SIP/2.0`),
    5060,
    box,
  );
  const [trying, forwarded] = [await near.next(), await far.next()];
  const request = new Sip(forwarded.text);
  return {
    answeredFrom: trying.address,
    source: forwarded.address,
    via: request.header("Via").split(/[ ;]/)[1],
    recordRoute: request.list("Record-Route").map((value) => uriIn(value).split(";")[0]),
  };
}

export default async function () {
  const box = await startBox();
  const inBox = (...command) => execute("nsenter", "--net", "--target", String(box.pid), ...command);
  try {
    plugIn(inBox, String(box.pid));
    const relays = {};
    for (const [from, to] of [
      ["lan", "wan"],
      ["wan", "lan"],
    ]) {
      for (const family of [4, 6]) {
        for (const transport of ["udp", "tcp"])
          relays[`${from} ${family} ${transport}`] = await relay(from, to, family, transport);
        const accepted = await tcpClient(`${PREFIXES[from][family]}1`, 5060);
        await accepted.send("\r\n\r\n").then(() => accepted.read(2));
      }
    }
    const sockets = inBox("ss", "--all", "--numeric", "--no-header", "--tcp", "--udp", "--tos").trim().split("\n");
    return { relays, sockets };
  } finally {
    await closeAll();
    box.kill();
    await box.exited;
  }
}
