import { test } from "uvu";
import * as assert from "uvu/assert";
import * as v from "valibot";
import { Failure } from "../../src/base/failure.ts";
import { defineOperation } from "../../src/control/operation.ts";
import { integer, text, texts, toggle } from "../../src/control/params.ts";
import { createRpc } from "../../src/control/rpc.ts";
import { recordingLog } from "../store/support.ts";

const define = (name, params, run, role = "viewer") => defineOperation({ name, role, params, run });
const echo = (_, params) => params;
const raise = (error) => () => Promise.reject(error);
const operations = [
  define("echo", { name: text("NAME", ""), count: v.optional(integer("N", "")), loud: toggle("") }, echo),
  define("many", { name: text("NAME", ""), items: texts("ITEM", "") }, echo),
  define("count", {}, (context) => void context.count++, "operator"),
  define("refuse", {}, raise(new Failure("Not today"))),
  define("crash", {}, raise(new TypeError("a bug"))),
];

function setUp() {
  const context = { count: 0 };
  const { log, lines } = recordingLog();
  const rpc = createRpc(operations, context, log);
  const send = async (input, role = "admin") => JSON.parse((await rpc(JSON.stringify(input), role)) ?? "null");
  const call = (method, params, role) => send({ jsonrpc: "2.0", id: 1, method, params }, role);
  return { context, lines, rpc, send, call };
}

test("positional and named parameters give the same call", async () => {
  const { call } = setUp();
  const expected = { jsonrpc: "2.0", id: 1, result: { name: "201", count: 3, loud: true } };
  for (const params of [["201", 3, true], [201, "3", "true"], { loud: true, count: 3, name: "201" }]) {
    assert.equal(await call("echo", params), expected);
  }
  assert.equal((await call("echo", ["007", null])).result, { name: "007", loud: false });
  for (const params of [
    ["a", "b", 1],
    ["a", ["b", "1"]],
  ]) {
    assert.equal((await call("many", params)).result, { name: "a", items: ["b", "1"] });
  }
});

test("wrong parameters are named", async () => {
  const { call } = setUp();
  for (const [params, message] of [
    [[], "The parameter name is missing"],
    [[{}], "The parameter name must be text"],
    [["a", "1.5"], "The parameter count must be a whole number"],
    [["a", 1, true, 4], "Too many parameters: it takes 3 at most"],
    [{ name: "a", constructor: 1 }, "There is no parameter constructor. It takes name, count, loud"],
  ]) {
    assert.equal((await call("echo", params)).error, { code: -32602, message });
  }
});

test("each kind of error has its code", async () => {
  const { rpc, send, call, lines } = setUp();
  assert.is(JSON.parse(await rpc("{", "admin")).error.code, -32700);
  const valid = { jsonrpc: "2.0", method: "count" };
  for (const input of [
    [],
    1,
    null,
    { method: "count" },
    { ...valid, params: "x" },
    { ...valid, id: {} },
    Array(1001).fill(valid),
  ]) {
    const { id, error } = await send(input);
    assert.equal([id, error.code], [null, -32600]);
  }
  assert.is((await call("toString")).error.code, -32601);
  assert.equal((await call("refuse")).error, { code: -32000, message: "Not today" });
  assert.equal(lines, []);
  assert.is((await call("crash")).error.code, -32603);
  assert.match(lines[0], /crash failed: TypeError: a bug/);
});

test("a role reaches only its own operations and those below", async () => {
  const { call, context } = setUp();
  assert.is((await call("count", [], "viewer")).error.code, -32001);
  assert.is(context.count, 0);
  for (const role of ["operator", "admin"]) assert.is((await call("count", [], role)).result, null);
  assert.is(context.count, 2);
});

test("a batch is answered in order, and notifications run without an answer", async () => {
  const { send, context } = setUp();
  const notice = { jsonrpc: "2.0", method: "count" };
  const answers = await send([{ ...notice, id: "a" }, notice, 7, { ...notice, id: 0 }]);
  assert.equal(
    answers.map(({ id, error }) => [id, error?.code]),
    [
      ["a", undefined],
      [null, -32600],
      [0, undefined],
    ],
  );
  assert.is(await send([notice, { ...notice, method: "refuse" }]), null);
  assert.is(context.count, 4);
});

test("a name cannot be defined twice", () => {
  assert.throws(() => createRpc([...operations, define("echo", {}, echo)]), /echo is defined twice/);
});

test.run();
