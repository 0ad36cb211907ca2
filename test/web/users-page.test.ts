import { test } from "uvu";
import * as assert from "uvu/assert";
import { onWeb, PASSWORD } from "./support.ts";

const FORBIDDEN = -32001;

/** All that a user may call. A method that is added here must keep to the one user whom it names. */
const OWN =
  `api.reference call.dial call.missed contact.add contact.list contact.rm contact.set cpl.log cpl.rm cpl.set cpl.show location.show
  sms.send user.forward user.messages user.services voicemail.audio voicemail.greeting voicemail.heard voicemail.rm voicemail.show`.split(
    /\s+/,
  );

async function userAt(office, stranger, name) {
  await office.rpc("user.add", { name, password: `phone of ${name}` });
  await office.rpc("user-page.add", { name, password: PASSWORD });
  const visitor = stranger();
  assert.is((await visitor.logIn(name)).status, 200);
  return visitor;
}

/** Well-formed values for what a method needs. */
const filled = ({ params }) =>
  Object.fromEntries(
    params.filter(({ optional }) => !optional).map(({ key, type }) => [key, type === "number" ? 1 : "x"]),
  );

test(
  "every method is tried by a user: only a user's own are open, and only in that user's name",
  onWeb(async (office, { stranger }) => {
    const [ann] = [await userAt(office, stranger, "201"), await userAt(office, stranger, "202")];
    const methods = await office.rpc("api.reference");
    assert.equal(
      methods
        .filter(({ own }) => own)
        .map(({ name }) => name)
        .sort(),
      OWN,
    );
    for (const method of methods) {
      const { name, own } = method;
      const code = async (params) => (await ann.rpc(name, params)).error?.code;
      if (!own) {
        assert.is(await code({ name: "201" }), FORBIDDEN, name);
        continue;
      }
      for (const other of ["202", "", "201@other", "(office)"])
        assert.is(await code({ ...filled(method), [own]: other }), FORBIDDEN, name);
      assert.ok([FORBIDDEN, -32602].includes(await code({ ...filled(method), [own]: null })), name);
      assert.ok([undefined, -32000, -32602].includes(await code({ ...filled(method), [own]: "201" })), name);
    }
    for (const route of ["GET /backup", "PUT /backup", "PUT /import", "PUT /update"])
      assert.is(await ann.status(...route.split(" ")), 403);
    assert.is(await ann.status("GET", "/metrics"), 401);
    const batch = await ann.fetch(
      "POST",
      "/rpc",
      JSON.stringify([{ jsonrpc: "2.0", id: 1, method: "call.missed", params: ["201"] }]),
    );
    assert.is((await batch.json()).error.code, FORBIDDEN);
  }),
);

test(
  "every method is open to each role from its own upwards, and to none below",
  onWeb(async (office, { program }) => {
    const roles = ["viewer", "operator", "admin"];
    for (const [rank, role] of roles.entries()) {
      const caller = await program(role);
      for (const method of await office.rpc("api.reference")) {
        // Refused for its parameters, it has passed the check of the role and has done nothing.
        const { error } = await caller.rpc(method.name, { "no such parameter": 1 });
        assert.is(error.code, rank >= roles.indexOf(method.role) ? -32602 : FORBIDDEN, `${role} ${method.name}`);
      }
    }
  }),
);

test(
  "the password is not the phone's, is changed only with the present one, and its sessions end with it",
  onWeb(async (office, { stranger, admin }) => {
    const [ann, again, owner] = [await userAt(office, stranger, "201"), stranger(), await admin()];
    assert.is((await again.logIn("201", "phone of 201")).status, 400);
    await again.logIn("201");
    const change = async (visitor, present, password) =>
      (await visitor.fetch("PUT", "/session", { present, password })).text();
    assert.match(await change(ann, "wrong", "a new password"), "present password is wrong");
    assert.match(await change(ann, PASSWORD, "phone of 201"), "must not be the one that the phone has");
    const same = await (await owner.post("user.passwd", { name: "201", password: PASSWORD })).text();
    assert.match(same, "must not be the one for the web page");
    assert.match(await change(owner, PASSWORD, "a new password"), "for a user");
    assert.is(await change(ann, PASSWORD, "a new password"), "{}");
    const statuses = () =>
      Promise.all([ann, again].map(async (each) => (await each.post("call.missed", ["201"])).status));
    assert.equal(await statuses(), [200, 401]);
    assert.match((await office.rpc("audit.list"))[0].who, "the user 201 at");
    assert.is((await (await office.agent({ user: "201", password: "phone of 201" })).register()).status, 200);

    await office.rpc("settings.set", ["user-page", "off"]);
    assert.equal([await statuses(), (await again.logIn("201", "a new password")).status], [[401, 401], 400]);
    await office.rpc("settings.set", ["user-page", "on"]);
    await office.rpc("user.rm", ["201"]);
    await office.rpc("user.add", ["201"]);
    assert.equal(await statuses(), [401, 401]);
  }),
);

test(
  "a user with an administrator's name is no administrator, and a user's requests are bounded",
  onWeb(async (office, { stranger }) => {
    await office.rpc("admin.add", { name: "ann", password: "the owner's password" });
    const ann = await userAt(office, stranger, "ann");
    assert.is((await ann.rpc("user.list")).error.code, FORBIDDEN);
    let count = 0;
    while (count < 1300 && (await ann.post("user.services", ["ann"])).status === 200) count++;
    assert.is(count, 599);
  }),
);

test.run();
