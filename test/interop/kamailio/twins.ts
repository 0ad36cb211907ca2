/** Plays one exchange to Kamailio and then to Ringfence, under one script and on the same addresses, and compares the two. */
import { Database } from "bun:sqlite";
import { rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import * as assert from "uvu/assert";
import { askServer } from "../../../src/control/cli/client.ts";
import { scratch } from "../../store/support.ts";
import { Agent } from "../../support/agent.ts";
import { makeKamailioDatabase } from "../../support/kamailio-database.ts";
import { BINARY, Events, ringfence, udpLink } from "../../support/wire.ts";
import { Peer } from "../peer.ts";
import { transcript } from "./transcript.ts";

export const BOX = "127.0.0.1:5060";
export const [ANN, BOB, CAROL, DAVE] = [21, 22, 23, 24].map((n) => `127.0.0.${n}:50${n}`);

const MODULES = "db_sqlite jsonrpcs cfg_rpc kex corex tm tmx sl rr pv maxfwd textops textopsx siputils xlog";

export const loads = (names) => names.replace(/\S+ ?/g, (name) => `loadmodule "${name.trim()}.so"\n`);
export const params = (module, values) =>
  Object.entries(values)
    .flatMap(([name, value]) =>
      [value].flat().map((each) => `modparam("${module}", "${name}", ${JSON.stringify(each)})\n`),
    )
    .join("");

/** A script with the usual modules. `head` comes before the routes. It answers an agent's `flush`, and counts the hop, which Ringfence does anyway. */
export const script = (route, { head = "", rest = "", settings = "", hops = true } = {}) => `#!KAMAILIO
auto_aliases=no
${settings}
${loads(MODULES)}${params("pv", { shvset: "n=i:0" })}${head}
request_route {
  if (method == "OPTIONS" && $hdr(Max-Forwards) == "0") { sl_send_reply("483", "Flushed"); exit; }
  ${hops ? 'mf_process_maxfwd_header("70");' : ""}
  ${route}
}
${rest}
`;

const quoted = (text) => text.replace(/[\\"]/g, "\\$&").replaceAll("$", "$$$$");

/** Statements that put what each text reads as into the reply. */
export const show = (...texts) =>
  texts.map((text) => `append_to_reply("X: ${quoted(text)} is [${text}]\\r\\n");\n`).join("");
/** The same for the value of each expression. */
export const values = (...expressions) =>
  expressions
    .map((each) => `$var(shown) = ${each}; append_to_reply("X: ${quoted(each)} is [$var(shown)]\\r\\n");\n`)
    .join("");
/** The same for whether each condition holds. */
export const truths = (...conditions) =>
  conditions.map((each) => `if (${each}) append_to_reply("X: ${quoted(each)} holds\\r\\n");\n`).join("");
export const OK = 'sl_send_reply("200", "OK"); exit;';

/** By the FIFO that jsonrpcs makes in the run-time directory. The answer comes in a file of /tmp. */
async function askKamailio(directory, request) {
  const reply = join("/tmp", `${basename(directory)}_reply`);
  assert.is(Bun.spawnSync(["mkfifo", reply]).exitCode, 0);
  const reader = Bun.spawn(["cat", reply], { timeout: 5000 });
  const named = JSON.stringify({ ...JSON.parse(request), reply_name: basename(reply) });
  writeFileSync(join(directory, "kamailio_rpc.fifo"), `${named}\n`);
  return reader.stdout.text().finally(() => rmSync(reply));
}

const SERVERS = {
  async Kamailio({ directory, flags, inside }) {
    const peer = new Peer([...inside, "kamailio", ...flags, "-DD", "-E", "-n", "1", "-N", "1", "-Y", directory]);
    return { peer, ask: (request) => askKamailio(directory, request) };
  },
  async Ringfence({ directory, flags, inside, database, sql }) {
    const data = ["--data", join(directory, "data")];
    if (sql) {
      const { code, out, err } = await ringfence(["import", "kamailio", database, ...data]);
      assert.ok(code === 0 && !out.includes("Left out"), out + err);
    }
    const peer = new Peer([...inside, BINARY, ...flags, "-D", "-E", "--http", "off", ...data]);
    return { peer, ask: (request) => askServer(data[1], request), data };
  },
};

const errorsIn = ({ output }) =>
  output
    .match(/.*(error|critical|warn ).*/gi)
    ?.slice(0, 3)
    .join("\n") ?? "";

async function untilServing(peer, link, events) {
  const probe = new Agent({ ...link, host: "127.0.0.9", transport: "udp", until: (c, ms) => events.until(c, ms) }, BOX);
  link.agent = probe;
  for (let tries = 0; tries < 100 && peer.child.exitCode === null; tries++) {
    await Promise.resolve()
      .then(() => probe.request("OPTIONS", `sip:${BOX}`, { headers: { "Max-Forwards": 0 } }))
      .catch(() => {});
    if (await events.until(() => probe.seen.length > 0, 50)) return;
  }
  assert.unreachable(`${basename(peer.name.replace(/ -f .*/, ""))} did not start: ${errorsIn(peer)}`);
}

async function play(name, text, exchange, { sql, flags = [], inside = [], files, mask }) {
  const directory = scratch();
  const [file, database] = [join(directory, "test.cfg"), join(directory, "kamailio.db")];
  makeKamailioDatabase(database, sql);
  for (const [name, content] of Object.entries({ ...files, "test.cfg": text }))
    writeFileSync(join(directory, name), content);
  flags = ["-f", file, "-l", `udp:${BOX}`, "-A", `DBURL="sqlite://${database}"`, ...flags];
  const server = await SERVERS[name]({ directory, flags, inside, database, sql });
  await using peer = server.peer;
  using stack = new DisposableStack();
  const [events, agents, notes] = [new Events(), [], []];

  async function connectTo(address) {
    const [host, port] = address.split(":");
    const link = await udpLink(host, Number(port), { host: "127.0.0.1", port: 5060 }, (message, from) => {
      link.agent.received(message, from);
      events.happened();
    });
    stack.defer(link.close);
    return Object.assign(link, { host, transport: "udp", until: (condition, ms) => events.until(condition, ms) });
  }
  async function agent(user, address, { isCompared = true } = {}) {
    const link = await connectTo(address);
    link.agent = new Agent(link, BOX, { user });
    if (isCompared) agents.push(link.agent);
    return link.agent;
  }
  async function rpc(method, ...params) {
    const { result, error } = JSON.parse(await server.ask(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params })));
    return error ? "refused" : result;
  }
  /** The rows that the script has written to a table. */
  async function rows(table) {
    if (server.data) return (await rpc("acc.list", table)).reverse();
    using written = new Database(database, { readonly: true });
    return written.query(`SELECT * FROM ${table}`).all();
  }
  const settle = async () => {
    for (const each of agents) await each.flush();
  };

  await untilServing(peer, await connectTo("127.0.0.9:5009"), events);
  const [ann, bob, carol] = [await agent("ann", ANN), await agent("bob", BOB), await agent("carol", CAROL)];
  const note = (value) => void notes.push(JSON.stringify(value, undefined, 1));
  try {
    await exchange({ ann, bob, carol, agent, rpc, rows, note, settle, peer, directory });
    await settle();
  } catch (error) {
    throw new Error(`With ${name}: ${error.message}\n${errorsIn(peer)}`);
  }
  assert.not.match(peer.output, "Internal error");
  return [transcript(agents, mask), ...notes].join("\n");
}

/**
 * A test body. What the agents receive is compared, and whatever the exchange gives to `note`.
 * `sql` fills Kamailio's database, which Ringfence imports. `mask` hides a difference that docs/moving-over.md lists.
 */
export function alike(text, exchange, options = {}) {
  return async () => {
    const expected = await play("Kamailio", text, exchange, options);
    assert.match(expected, "SIP/2.0");
    assert.snapshot(await play("Ringfence", text, exchange, options), expected);
  };
}

/** A test body: statements run on a request from ann, and the replies are compared. */
export const answers = (statements, { method = "INVITE", uri = "bob", request, ...options } = {}) =>
  alike(
    script(`if (method == "ACK") exit;\n${statements}\n${OK}`, options),
    async ({ ann }) => void (await ann.final(ann.request(method, uri, request))),
    options,
  );

/** A test body: statements run on a request from ann, and what then reaches bob is compared. */
export const forwards = (statements, { method = "MESSAGE", uri = `sip:bob@${BOB}`, request, ...options } = {}) =>
  alike(
    script(`${statements}\nforward("127.0.0.22", 5022);`, options),
    async ({ ann, bob }) => {
      ann.request(method, uri, request);
      await bob.expect(method);
    },
    options,
  );

export const sdp = (host) =>
  `v=0\r\no=- 1 1 IN IP4 ${host}\r\ns=-\r\nc=IN IP4 ${host}\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\na=rtpmap:0 PCMU/8000\r\n`;
