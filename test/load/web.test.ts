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
    assert.is((await send("POST", "/rpc", "x".repeat(5 << 20))).status, 413);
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
  "the largest imports come, and a slow reader gets the whole backup",
  async ({ office }) => {
    const { rpc, headers, send } = await client(office);
    const rates = (count) => Array.from({ length: count }, (_, at) => `+49${1_000_000 + at},0.01\n`).join("");
    assert.match(await refusal(rpc("rate.import", { file: rates(100_001) })), /100,?000/);
    await rpc("rate.import", { file: rates(100_000) });
    const dump = (rows) =>
      `INSERT INTO subscriber (username, password) VALUES ${Array.from({ length: rows }, (_, at) => `('u${at}','${"x".repeat(200)}')`)};`;
    assert.match(await (await send("PUT", "/import?dry-run", dump(400_000))).text(), /MB/);

    const reader = await dial("10.0.0.21", 8080);
    reader.socket.write(
      `GET /backup HTTP/1.1\r\nHost: 10.0.0.1\r\nConnection: close\r\nAuthorization: ${headers.Authorization}\r\n\r\n`,
    );
    await eventually("its end", () => {
      reader.socket.resume();
      setImmediate(() => reader.socket.pause());
      return reader.isClosed;
    });
    assert.ok(reader.text.length > 4 << 20, `${reader.text.length} bytes`);
    assert.ok(reader.text.endsWith("\r\n0\r\n\r\n"));
  },
  WEB,
);

underCap(
  test,
  "a script is nested without end",
  async ({ office }) => {
    const { rpc } = await client(office);
    const nested = (open, core, close) => open.repeat(50_000) + core + close.repeat(50_000);
    for (const body of [
      nested("if (1) {", "exit;", "}"),
      `if (${nested("(", "1", ")")}) exit;`,
      `if (${nested("!", "1", "")}) exit;`,
      `$var(a) = ${nested("1 + ", "1", "")};`,
      `xlog("${nested("$sht(a=>", "b", ")")}");`,
    ])
      assert.match(await refusal(rpc("script.apply", [scriptOf(body)])), /nested|deep|too long/);
  },
  WEB,
);

test.run();
