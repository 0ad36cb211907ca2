import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ringfence } from "../support/wire.ts";
import { onWeb, PASSWORD } from "./support.ts";

test(
  "the printed link makes the first administrator, once, and nothing else does",
  onWeb(async (office, { stranger }) => {
    const [, token] = /#setup=(\w+)/.exec(office.log.join(" "));
    const setUp = (fields) => stranger().fetch("POST", "/setup", { name: "admin", password: PASSWORD, ...fields });
    assert.is((await stranger().logIn("admin", "")).status, 400);
    assert.match(await (await setUp({ token: "" })).text(), "Set-up is closed to you");
    assert.match(await (await setUp({ token: "guessed" })).text(), "not the link");
    assert.match(await (await setUp({ token, password: "short" })).text(), "8 to 256");
    assert.not.match((await office.rpc("log.list")).join(), token);

    const racing = await Promise.all([setUp({ token }), setUp({ token, name: "other" })]);
    assert.equal(racing.map(({ status }) => status).sort(), [200, 400]);
    assert.is((await office.rpc("admin.list")).length, 1);
    office.log.length = 0;
    await office.restart();
    assert.not.match(office.log.join(), "#setup");
  }),
);

test(
  "a stranger gets the page and /healthz, and nothing else",
  onWeb(async (_, { stranger }) => {
    for (const path of ["/", "/main.js", "/healthz"]) assert.is(await stranger().status("GET", path), 200);
    for (const route of ["POST /rpc", "GET /metrics", "GET /backup", "PUT /backup"]) {
      const [method, path] = route.split(" ");
      for (const headers of [{}, { Authorization: "Bearer rf_0" }, { Cookie: "ringfence=0" }]) {
        assert.is(await stranger().status(method, path, undefined, headers), 401, route);
      }
    }
    for (const path of ["/ringfence.db", "/..%2fringfence.db", "/constructor"]) {
      assert.is(await stranger().status("GET", path), 404);
    }
  }),
);

test(
  "the page is under 150 kB compressed, and may load nothing from elsewhere",
  onWeb(async (_, { stranger }) => {
    let size = 0;
    for (const path of ["/", "/main.js", "/style.css", "/icon.svg"]) {
      const { headers } = await stranger().fetch("GET", path);
      assert.is(headers.get("content-encoding"), "gzip");
      assert.match(headers.get("content-security-policy"), /^default-src 'none';(?!.*(unsafe|\*|http))/);
      size += Number(headers.get("content-length"));
    }
    assert.ok(size > 10_000 && size < 150_000, `${size} bytes`);
  }),
);

test(
  "over HTTPS the cookie is out of reach of scripts and other sites, and ends with logging out or a new password",
  onWeb(
    async (office, { admin, stranger }) => {
      const [first, second] = [await admin(), stranger()];
      const cookie = (await second.logIn("admin")).headers.get("set-cookie");
      assert.match(cookie, /^__Host-.*HttpOnly; SameSite=Strict.*Secure/);
      const kept = { ...second.headers };
      await second.fetch("DELETE", "/session");
      assert.is((await second.post("status", {}, kept)).status, 401);

      assert.is((await first.post("status")).status, 200);
      await office.run("admin", "passwd", "admin", "--password", "another password");
      assert.is((await first.post("status")).status, 401);
      assert.is((await first.logIn("admin", "another password")).status, 200);
    },
    { scheme: "https" },
  ),
);

test(
  "a new certificate is served at once",
  onWeb(
    async (office, { admin }) => {
      const visitor = await admin();
      await visitor.rpc("certificate.renew");
      const { pem } = await office.rpc("certificate.show");
      const trusting = { tls: { ca: pem, checkServerIdentity() {} }, keepalive: false };
      assert.is((await fetch(`${visitor.url}/healthz`, trusting)).status, 200);
    },
    { scheme: "https" },
  ),
);

test(
  "a sender gets five wrong passwords, and is not told which names exist",
  onWeb(async (office, { admin, stranger }) => {
    const owner = await admin();
    const answers = [];
    for (const name of ["admin", "nobody", "admin", "nobody", "admin"]) {
      answers.push(await (await stranger().logIn(name, "not the password")).text());
    }
    assert.equal([...new Set(answers)], ["The name or the password is wrong\n"]);
    assert.is((await stranger().logIn("admin")).status, 429);
    assert.is((await owner.post("status")).status, 200);
    assert.match(office.log.join(), "Wrong password on the web page from 127.0.0.1");
  }),
);

test(
  "another site cannot use a session, by a form or by a name that points at the box",
  onWeb(async (office, { admin }) => {
    const owner = await admin();
    const add = async (headers) => (await owner.post("user.add", ["201"], headers)).status;
    for (const Origin of ["http://other.example", "null", "http://127.0.0.1:1"]) assert.is(await add({ Origin }), 403);
    assert.is(await add({ "Sec-Fetch-Site": "same-site" }), 403);
    const rebound = { Host: "pbx.example", Origin: "http://pbx.example" };
    assert.is(await add(rebound), 421);
    assert.equal(await office.rpc("user.list"), []);
    await office.rpc("settings.set", ["web-hosts", "pbx.example"]);
    assert.is(await add(rebound), 200);
  }),
);

test(
  "each method is refused to a role below its own",
  onWeb(async (office, { admin, program }) => {
    const methods = await office.rpc("api.reference");
    const [viewer, operator] = [await admin("reader", "viewer"), await program("operator")];
    for (const { name, role } of methods.filter(({ role }) => role !== "viewer")) {
      assert.is((await viewer.rpc(name)).error.code, -32001, name);
      if (role === "admin") assert.is((await operator.rpc(name)).error.code, -32001, name);
    }
    assert.is(await operator.status("GET", "/backup"), 403);
    assert.is(await viewer.status("PUT", "/backup", "x"), 403);
    await office.rpc("token.rm", ["operator"]);
    assert.is((await operator.post("status")).status, 401);
  }),
);

test(
  "no answer holds a secret, and the audit trail says who changed what",
  onWeb(async (office, { admin, program }) => {
    const [owner, robot] = [await admin(), await program("admin")];
    await owner.rpc("user.add", { name: "201", password: "SECRET-of-201" });
    await owner.rpc("trunk.add", { name: "c", uri: "127.0.0.1:9", check: 0, username: "u", password: "SECRET-c" });
    await owner.rpc("settings.set", ["smtp-url", "smtp://u:SECRET@127.0.0.1:9"]);
    await owner.rpc("settings.set", ["alert-webhook", "http://127.0.0.1:9/SECRET"]);
    const masked = (await office.rpc("settings.get"))["smtp-url"];
    assert.match((await owner.rpc("settings.set", ["smtp-url", masked])).error.message, "hidden part again");
    await owner.rpc("certificate.renew");
    await robot.rpc("user.lock", ["201"]);
    await robot.rpc("user.lock", ["nobody"]);

    const token = robot.headers.Authorization.slice(7);
    for (const { name } of (await office.rpc("api.reference")).filter(({ role }) => role === "viewer")) {
      for (const params of [[], ["201"], ["c"]]) {
        const answer = await (await owner.post(name, params)).text();
        for (const secret of ["SECRET", "$argon2", "PRIVATE KEY", PASSWORD, token]) {
          assert.not.ok(answer.includes(secret), `${name} gives ${secret}`);
        }
      }
    }
    const trail = (await office.rpc("audit.list")).map(({ who, method }) => `${who}: ${method}`);
    assert.equal(trail.slice(0, 2), [
      "the token admin at 127.0.0.1: user.lock",
      "admin at 127.0.0.1: certificate.renew",
    ]);
    await office.kill("SIGTERM");
    const stored = readFileSync(join(office.directory, "ringfence.db"));
    assert.ok(stored.includes("$argon2id$") && !stored.includes(PASSWORD) && !stored.includes(token));
  }),
);

test(
  "a body over its bound gets 413, whether or not it says its length",
  onWeb(async (_, { admin, stranger }) => {
    assert.is(await stranger().status("POST", "/session", "x".repeat(5000)), 413);
    const unsaid = new Blob([Buffer.alloc(5000)]).stream().pipeThrough(new TransformStream());
    assert.is(await stranger().status("POST", "/session", unsaid), 413);
    assert.is(await (await admin()).status("POST", "/rpc", " ".repeat(5 << 20)), 413);
  }),
);

test(
  "/metrics counts in Prometheus's format",
  onWeb(async (office, { program }) => {
    await office.phone("201");
    await office.gateway();
    const text = await (await (await program("viewer")).fetch("GET", "/metrics")).text();
    assert.match(text, /^ringfence_registrations 1$/m);
    assert.match(text, /^ringfence_trunk_up\{trunk="gateway"\} 1$/m);
    for (const line of text.trimEnd().split("\n"))
      assert.match(line, /^(# (HELP|TYPE) \w+ .+|\w+(\{\w+="\w+"\})? \d+)$/);
  }),
);

test(
  "the last full administrator cannot be removed or demoted",
  onWeb(async (_, { admin }) => {
    const owner = await admin();
    assert.match((await owner.rpc("admin.rm", ["admin"])).error.message, "only full administrator");
    assert.match((await owner.rpc("admin.set", ["admin", "viewer"])).error.message, "only full administrator");
  }),
);

test(
  "docs/api-reference.md is what the operation table gives: run `make docs`",
  onWeb(async ({ directory }) => {
    const { out } = await ringfence(["api", "reference", "--data", directory]);
    assert.is(readFileSync(join(import.meta.dir, "../../docs/api-reference.md"), "utf8"), out);
  }),
);

test.run();
