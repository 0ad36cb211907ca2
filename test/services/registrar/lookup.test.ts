import { test } from "uvu";
import * as assert from "uvu/assert";
import { bindingTarget } from "../../../src/services/registrar/target.ts";
import { dial, listed, registered, withRegistrar } from "./support.ts";

const [A, B, C] = ["sip:a@10.0.1.1", "sip:b@10.0.1.2", "sip:c@10.0.1.3"];
const at = (...uris) => uris.map((uri) => `udp:${uri.split("@")[1]}:5060 ${uri}`);
const scenario = (name, options, body) => test(name, withRegistrar(options, body));

async function registerThree(phone) {
  for (const Contact of [`<${A}>;q=0.5`, `<${B}>;q=0.9`, `<${C}>;q=0.5`]) await registered(phone, { Contact });
}

for (const [parameters, expected] of [
  [{}, [B, C, A]],
  [{ append_branches: 0 }, [B]],
  [{ desc_time_order: 1 }, [C, B, A]],
  [{ "usrloc.desc_time_order": 1, append_branches: 0 }, [C]],
]) {
  scenario(`the order of targets with ${JSON.stringify(parameters)}`, { parameters }, async (office, ann) => {
    await registerThree(ann);
    assert.equal(await dial(office), at(...expected));
  });
}

scenario("case, escapes and the host play no part", {}, async (office, ann) => {
  await registered(ann, { To: "<sip:%41nn@one.example:5070;user=ip>", Contact: A });
  assert.equal(await dial(office, "sip:aN%4e@two.example"), at(A));
  await registered(ann, { To: "<sip:ann%40one.example@h>", Contact: B });
  assert.equal(await dial(office), at(A));
  await registered(ann, { To: "<sip:%C3%84@h>", Contact: C });
  assert.equal(await dial(office, "\xc3\x84"), at(C));
  assert.is(await dial(office, "\xe3\x84"), "404 -1");
});

scenario("case_sensitive", { parameters: { case_sensitive: 1 } }, async (office, ann) => {
  await registered(ann, { To: "<sip:Ann@h>", Contact: A });
  assert.equal(listed(await registered(ann, { Contact: B })), [B]);
  assert.equal(
    [await dial(office, "Ann"), await dial(office, "ann"), await dial(office, "ANN")],
    [at(A), at(B), "404 -1"],
  );
});

scenario("use_domain", { parameters: { "usrloc.use_domain": 1, realm_prefix: "sip." } }, async (office, ann) => {
  await registered(ann, { To: "<sip:ann@SIP.one.example>", Contact: A });
  await registered(ann, { To: "<sip:ann@two.example>", Contact: B });
  await registered(ann, { To: "<sip:ann@three.example>", Contact: "*", Expires: 0 });
  assert.equal(await dial(office, "sip:ann@one.example"), at(A));
  assert.equal(await dial(office, "sip:ann@sip.two.example"), at(B));
  assert.is(await dial(office, "sip:ann@three.example"), "404 -1");
  await office.rpc("location.add", ["ann", C]);
  assert.equal(await dial(office, "sip:ann@three.example"), at(C));
});

scenario("method_filtering", { parameters: { method_filtering: 1 } }, async (office, ann) => {
  await registered(ann, { Contact: A, Allow: "INVITE, ACK, BYE" });
  assert.is(await dial(office), "404 -2");
  await registered(ann, { Contact: `<${B}>;methods="INVITE,MESSAGE"`, Allow: "INVITE, INFO" });
  await registered(ann, { Contact: C });
  assert.equal(await dial(office), at(C, B));
  assert.equal(await dial(office, "ann", "INFO"), at(C));
  assert.equal(await dial(office, "ann", "INFO", { To: "<sip:ann@h>;tag=1" }), at(C, B, A));
});

scenario("a Contact's headers are kept, and never obeyed", {}, async (office, ann) => {
  const uri = `${A}?Route=%3Csip:10.0.9.9%3E`;
  assert.equal(listed(await registered(ann, { Contact: `<${uri}>` })), [uri]);
  assert.equal(await dial(office), at(A));
  assert.not.match(office.network.sent.at(-1).text, "10.0.9.9");
});

scenario("a TCP phone is reached over its connection, and then at its Contact", {}, async (office) => {
  const phone = await office.agent({ user: "ann", host: "10.0.3.1", port: 40000, transport: "tcp" });
  const uri = "sip:ann@10.0.3.1:5062;transport=tcp";
  await registered(phone, { Contact: `<${uri}>` });
  assert.equal(await dial(office), [`tcp:10.0.3.1:40000 ${uri}`]);
  phone.link.close();
  assert.equal(await dial(office), [`tcp:10.0.3.1:5062 ${uri}`]);
});

scenario("a phone with two flows is rung on one that is open", {}, async (office) => {
  const flows = [];
  for (const id of [1, 2]) {
    flows.push(await office.agent({ user: "ann", host: "10.0.3.1", port: 40000 + id, transport: "tcp" }));
    await registered(flows.at(-1), { Contact: `<${A}>;+sip.instance="<urn:x>";reg-id=${id}` });
  }
  assert.equal(await dial(office), [`tcp:10.0.3.1:40002 ${A}`]);
  flows[1].link.close();
  assert.equal(await dial(office), [`tcp:10.0.3.1:40001 ${A}`]);
});

scenario("a phone behind NAT is reached where it came from", {}, async (office, ann) => {
  const { core } = office.box;
  const { requestRoute } = core;
  core.requestRoute = (draft) => {
    draft.exchange.behindNat = true;
    return requestRoute(draft);
  };
  await registered(ann, { Contact: A });
  await office.restart();
  assert.equal(await dial(office), [`udp:${ann.address} ${A}`]);
});

for (const [parameters, avp] of [
  [{}, "i:42"],
  [{ received_avp: 43 }, "i:43"],
  [{ received_avp: "$avp(s:rcv)", received_param: "rcv" }, "rcv"],
]) {
  const register = `$avp(${avp}) = $hdr(X-Received); save("location");`;
  scenario(`a received address in $avp(${avp})`, { parameters, register }, async (office, ann) => {
    for (const address of [ann.address, "10.0.4.4:4444"]) {
      const response = await registered(ann, { Contact: A, "X-Received": `sip:${address}` });
      assert.match(response.header("contact"), `;${parameters.received_param ?? "received"}="sip:${address}"`);
      assert.equal(await dial(office), [`udp:${address} ${A}`]);
    }
    assert.is((await ann.register({ "X-Received": '"' })).reason, "Bad Received Address");
  });
}

scenario("a Path becomes the Route", { parameters: { use_path: 1 } }, async (office) => {
  const edge = await office.agent({ user: "ann", transport: "tcp" });
  const Path = ["<sip:10.0.2.1;lr>", "<sip:10.0.2.2;lr>"];
  await registered(edge, { Contact: A, Path, Require: "path" });
  assert.equal(await dial(office), [`udp:10.0.2.1:5060 ${A}`]);
  assert.match(office.network.sent.at(-1).text, `\r\nRoute: ${Path.join(", ")}\r\n`);
});

scenario("without use_path a Path is ignored", {}, async (office, ann) => {
  await registered(ann, { Contact: A, Path: "<sip:10.0.2.1;lr>" });
  assert.equal(await dial(office), at(A));
});

scenario(
  "path_use_received",
  { parameters: { use_path: 1, path_mode: 0, path_use_received: 1, "usrloc.nat_bflag": 6 } },
  async (office, ann) => {
    for (const written of ["sip:10.0.4.4:4444%3Btransport%3Dtcp", "10.0.4.4~4444~2"]) {
      await registered(ann, { Contact: A, Path: `<sip:10.0.2.1;lr;received=${written}>` });
      const [{ received, natFlag, flags }] = office.box.location.bindings("ann");
      assert.equal([received, natFlag, flags], ["sip:10.0.4.4:4444;transport=tcp", true, 64]);
      assert.equal(await dial(office), [`udp:10.0.2.1:5060 ${A}`]);
    }
  },
);

scenario("a permanent binding is its user's, and yields to the same Contact registered", {}, async (office, ann) => {
  const callee = () => bindingTarget(office.network, office.box.location.bindings("ann")[0]).callee;
  await office.rpc("location.add", ["ann", A]);
  assert.is(callee(), undefined);
  await office.rpc("user.add", { name: "Ann" });
  assert.is(callee(), "Ann");
  assert.equal(listed(await registered(ann, { Contact: A })), [A]);
  assert.is(callee(), undefined);
  assert.equal(await dial(office), at(A));
  await registered(ann, { Contact: A, Expires: 0 });
  assert.equal(await dial(office), at(A));
});

test.run();
