import { readdirSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { eventually, refusal } from "../faults/support.ts";
import { scriptOf } from "../support/scripts.ts";
import { dial, flood, outside, peerList, underCap } from "./flood.ts";

const WEB = { args: ["--http", "10.0.0.1:8080", "--https", "10.0.0.1:8443"] };

async function client(office) {
  const headers = { Authorization: `Bearer ${(await office.rpc("token.add", ["test"])).token}` };
  const send = (method, path, body) => fetch(`http://10.0.0.1:8080${path}`, { method, headers, body });
  async function rpc(method, params) {
    const { result, error } = await (
      await send("POST", "/rpc", JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }))
    ).json();
    if (error) throw new Error(error.message);
    return result;
  }
  return { headers, send, rpc };
}

underCap(
  test,
  "slow visitors from many addresses fill the web server",
  async (peers) => {
    using all = peerList();
    await flood(peers, 600, async (count) => {
      all.push(await dial(outside(count), count % 2 ? 8080 : 8443));
      all
        .at(-1)
        .socket?.write(count % 2 ? `GET / HTTP/1.1\r\nCookie: ${"x".repeat(8000)}` : Buffer.from([22, 3, 1, 2, 0]));
    });
    await eventually("the limit of each port", () => all.open().length === 2 * 256);
    assert.is((await fetch("https://10.0.0.1:8443/healthz", { tls: { rejectUnauthorized: false } })).status, 200);
    for (let count = 0; count < 100; count++) all.push(await dial("10.0.0.66", 8080));
    await eventually(
      "the limit of an address",
      () => all.slice(-100).filter(({ isClosed }) => !isClosed).length === 64,
    );
  },
  WEB,
);

underCap(
  test,
  "visitors ask for the page again and again, and read nothing",
  async (peers) => {
    using all = peerList();
    await flood(peers, 20, async (count) => {
      all.push(await dial("127.0.0.1", 8080));
      all.at(-1).socket.pause();
      all.at(-1).socket.write(`GET /main.js?${count} HTTP/1.1\r\nHost: 10.0.0.1\r\n\r\n`.repeat(200));
    });
  },
  WEB,
);

underCap(
  test,
  "uploads are too large, or larger than memory",
  async ({ office }) => {
    const { send } = await client(office);
    assert.is((await send("POST", "/rpc", "x".repeat(1.1e6))).status, 413);
    async function* zeros() {
      for (let megabytes = 0; megabytes < 300; megabytes++) yield Buffer.alloc(1 << 20);
    }
    assert.match(await (await send("PUT", "/backup", zeros())).text(), "Nothing was restored");
    assert.equal(
      readdirSync(office.directory).filter((name) => name.startsWith("transit")),
      [],
    );
  },
  WEB,
);

underCap(
  test,
  "the table of rates is filled, and a slow reader gets the whole backup",
  async ({ office }) => {
    const { rpc, headers } = await client(office);
    const rates = (from, count) => Array.from({ length: count }, (_, at) => `+49${from + at},0.01\n`).join("");
    for (const from of [1_000_000, 2_000_000]) await rpc("rate.import", { file: rates(from, 50_000) });
    assert.match(await refusal(rpc("rate.import", { file: rates(3_000_000, 1) })), /100,?000/);

    using all = peerList();
    const reader = Object.assign(await dial("10.0.0.21", 8080), { isSlow: true });
    all.push(reader);
    reader.socket.write(
      `GET /backup HTTP/1.1\r\nHost: 10.0.0.1\r\nConnection: close\r\nAuthorization: ${headers.Authorization}\r\n\r\n`,
    );
    await eventually("its end", () => {
      reader.socket.resume();
      return reader.isClosed;
    });
    assert.ok(reader.text.length > 4 << 20, `${reader.text.length} bytes`);
    assert.ok(reader.text.endsWith("\r\n0\r\n\r\n"));
  },
  WEB,
);

underCap(
  test,
  "the largest dump is imported",
  async ({ office }) => {
    const { send } = await client(office);
    const rows = (count) => Array.from({ length: count }, (_, at) => `('u${at}','a.example','secret-${at}')`);
    const dump = (count) => `INSERT INTO subscriber (username, domain, password) VALUES ${rows(count)};`;
    assert.match(await (await send("PUT", "/import", dump(60_000))).text(), "at most 2 MB");
    assert.match(await (await send("PUT", "/import", dump(50_000))).text(), "all after the first 8192 rows");
  },
  WEB,
);

underCap(
  test,
  "a script is nested without end",
  async ({ office }) => {
    const { rpc } = await client(office);
    const nested = (open, core, close) => open.repeat(20_000) + core + close.repeat(20_000);
    for (const body of [
      nested("if (1) {", "exit;", "}"),
      `if (${nested("(", "1", ")")}) exit;`,
      `if (${nested("!!!", "1", "")}) exit;`,
      `$var(a) = ${nested("1+1+1+", "1", "")};`,
      `xlog("${nested("$sht(a=>", "b", ")")}");`,
    ])
      assert.match(await refusal(rpc("script.apply", [scriptOf(body)])), /nests/);
  },
  WEB,
);

test.run();
