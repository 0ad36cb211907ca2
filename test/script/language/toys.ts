import * as assert from "uvu/assert";
import { Failure } from "../../../src/base/failure.ts";
import { compileScript } from "../../../src/script/language/compile.ts";
import * as m from "../../../src/script/language/module.ts";
import { formatProblem } from "../../../src/script/language/problems.ts";

const record = (...args) =>
  m.fn({ about: "Records its arguments.", args, run: (ctx, ...all) => void ctx.said.push(...all) });
const setting = (name, kind) => ({ about: "A setting.", kind, set: (config, value) => config.push([name, value]) });

function prefixTest(operand) {
  if (!/[.:]/.test(operand)) throw new Failure(`${operand} is not an address`);
  return (ctx) => ctx.ip === operand || (operand.endsWith("/8") && ctx.ip.split(".")[0] === operand.split(".")[0]);
}

function port(text) {
  if (Number(text) > 65535) throw new Failure("a port is at most 65535");
  return { port: Number(text) };
}

const core = {
  name: "core",
  about: "The core.",
  parameters: {
    debug: setting("debug", "integer"),
    fork: setting("fork", "boolean"),
    listen: setting("listen", "string"),
    port: { about: "A port.", kind: "integer", set: (_, value) => port(value) },
    children: { ignored: "there is one process" },
  },
  functions: {
    say: record(m.text("text")),
    count: record(m.integer("number")),
    toggle: record(m.boolean("state")),
    quote: record(m.literal("text")),
    port: record(m.custom("port", port)),
    log: record(m.optional(m.integer("level")), m.text("text")),
    give: m.fn({ about: "Returns its argument.", args: [m.integer("code")], run: (_, code) => code }),
    search: m.fn({ about: "Searches | finds.", args: [m.regex("pattern")], run: (ctx, re) => re.test(ctx.body) }),
    fill: m.fn({ about: "Stores 7.", args: [m.variable("result")], run: (ctx, result) => result.set(ctx, 7) }),
  },
  variables: {
    rm: { about: "The method.", get: (ctx) => ctx.method },
    ru: { about: "The URI.", get: (ctx) => ctx.uri, set: (ctx, uri) => Object.assign(ctx, { uri }) },
    var: {
      about: "A store.",
      bind(name, _index, { interpolate }) {
        const key = interpolate(name);
        return { get: (ctx) => ctx.store.get(key(ctx)) ?? null, set: (ctx, value) => ctx.store.set(key(ctx), value) };
      },
    },
    via: {
      about: "A list.",
      bind: (_, index) => ({
        get: (ctx) => (index === "*" ? ctx.via.join() : (ctx.via.at(index?.(ctx) ?? 0) ?? null)),
      }),
    },
  },
  keywords: {
    method: { about: "The method.", get: (ctx) => ctx.method },
    uri: { about: "The URI.", get: (ctx) => ctx.uri, isMyself: (ctx) => ctx.uri.endsWith("@here") },
    src_ip: { about: "The source.", get: (ctx) => ctx.ip, equals: prefixTest },
    "msg:len": { about: "The size.", get: (ctx) => ctx.body.length },
  },
  transformations: {
    "s.len": m.transformation({ about: "The length.", run: (value) => value.length }),
    "s.select": m.transformation({
      about: "One field.",
      args: [m.integer("index"), m.text("separator")],
      run: (value, index, separator) => value.split(separator)[index] ?? null,
    }),
  },
};

const tm = {
  name: "tm",
  about: "Transactions.",
  aliases: ["tmx"],
  onLoad: (config) => config.push(["tm"]),
  parameters: { fr_timer: setting("fr_timer", "integer"), label: setting("tm label", "string") },
  functions: {
    t_relay: m.fn({ about: "Relays.", routes: ["request", "failure"], run: () => true }),
    t_branch: m.fn({
      about: "Runs a branch route.",
      args: [m.routeName("branch")],
      run: (ctx, route) => ctx.said.push(`${route.routeName} ${route(ctx)}`),
    }),
  },
};

const acc = {
  name: "acc",
  about: "Accounts.",
  requires: ["tm"],
  parameters: { label: setting("acc label", "string") },
};

export const modules = [core, tm, acc];

export function compile(source, files = {}) {
  const config = [];
  const readFile = (path) => (path in files ? Buffer.from(files[path]) : undefined);
  return { config, ...compileScript({ file: "etc/main.cfg", bytes: Buffer.from(source), readFile, modules, config }) };
}

export function load(source, files) {
  const compiled = compile(source, files);
  assert.ok(compiled.script, compiled.problems.map(formatProblem).join("\n"));
  return compiled;
}

export function message() {
  const body = "To: a\r\nFrom: b\r\n";
  return {
    method: "INVITE",
    uri: "sip:100@here",
    ip: "10.1.2.3",
    via: ["a", "b", "c"],
    body,
    store: new Map(),
    said: [],
  };
}

/** What the script said for one message. */
export function run(source, files) {
  const ctx = message();
  load(source, files).script.request(ctx);
  return ctx.said;
}

export const runRoute = (body, rest = "") => run(`request_route { ${body} }\n${rest}`);

export function problemsOf(source, files) {
  return compile(source, files).problems.map(
    ({ line, column, message, fix }) => `${line}:${column} ${message}${fix ? ` | ${fix}` : ""}`,
  );
}
