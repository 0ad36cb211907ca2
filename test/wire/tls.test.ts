import { X509Certificate } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { selfSigned } from "../../src/services/certificates/self-signed.ts";
import { callOut, NATIONAL, statusOf } from "../guard/support.ts";
import { scratch } from "../store/support.ts";
import { Agent, connect } from "../support/agent.ts";
import { framing, onWire } from "../support/wire.ts";

const wire = (name, body) => test(name, onWire(body, { tls: true }));
const fingerprintSeenBy = ({ link }) => link.socket.getPeerX509Certificate().fingerprint256;

function fileOf(text) {
  const path = join(scratch(), "file.pem");
  writeFileSync(path, text);
  return path;
}

/** A carrier that listens for TLS on 127.0.0.1. */
function carrierWith(office, { certificate: cert, key }) {
  let connection: unknown;
  const data = framing((text) => {
    agent.received(text);
    office.events.happened();
  });
  const handshake = (socket) => {
    connection = socket;
  };
  const server = Bun.listen({ hostname: "127.0.0.1", port: 0, tls: { cert, key }, socket: { handshake, data } });
  const send = (text) => connection.write(Buffer.from(text, "latin1"));
  const until = (condition, ms) => office.events.until(condition, ms);
  const agent = new Agent({ host: "127.0.0.1", port: server.port, transport: "tls", send, until }, office.address);
  office.links.push({ close: () => server.stop(true) });
  return agent;
}

wire("a phone calls over TLS, and its connection outlasts a change of certificate", async (office) => {
  const [ann, bob] = [await office.phone("201", { transport: "tls" }), await office.phone("202")];
  assert.is(fingerprintSeenBy(ann), (await office.rpc("certificate.show")).fingerprint);
  const [near, far] = await connect(bob, await bob.authorised("INVITE", "201"), ann);
  assert.match(far.invite.header("record-route"), `:${office.tlsPort};transport=tls`);

  const next = selfSigned(["pbx.example"], Date.now());
  const wrongKey = await office.run(
    "certificate",
    "import",
    fileOf(next.certificate),
    fileOf(selfSigned(["x"], 0).key),
  );
  assert.match(wrongKey.err, "does not belong");
  assert.match((await office.run("certificate", "import", fileOf(next.key + next.certificate))).out, "DNS:pbx.example");
  const expected = new X509Certificate(next.certificate).fingerprint256;
  assert.is(fingerprintSeenBy(await office.phone("203", { transport: "tls" })), expected);
  await far.exchange(near, "BYE");
  await office.restart();
  assert.is((await office.rpc("certificate.show")).fingerprint, expected);
  assert.not.match((await office.run("certificate", "export", "--json")).out, "PRIVATE");
});

wire("a trunk is called only once its certificate is trusted and has its name", async (office) => {
  await office.rpc("settings.set", ["country", "DE"]);
  const ann = await office.phone("201", { host: "127.0.0.21", classes: ["national"] });
  const identity = selfSigned(["localhost"], Date.now());
  const carrier = carrierWith(office, identity);
  const failure = async () => {
    assert.ok((await statusOf(ann, ann.authorised("INVITE", NATIONAL))) >= 500);
    return (await office.rpc("trunk.show", ["carrier"])).lastError;
  };
  await office.rpc("trunk.add", { name: "carrier", uri: `sips:localhost:${carrier.port}`, check: 0 });
  assert.match(await failure(), "its certificate is not trusted");
  await office.run("authority", "add", "carrier", fileOf(identity.certificate));
  await office.rpc("trunk.set", ["carrier", `sips:127.0.0.1:${carrier.port}`]);
  assert.match(await failure(), "its certificate is not for 127.0.0.1");
  assert.equal(carrier.seen, []);

  await office.rpc("trunk.set", ["carrier", `sips:localhost:${carrier.port}`]);
  const [near, far] = await callOut(ann, carrier);
  await far.exchange(near, "BYE");
});

wire("a trunk that is given by address needs a certificate for that address", async (office) => {
  const identity = selfSigned(["127.0.0.1"], Date.now());
  const carrier = carrierWith(office, identity);
  await office.run("authority", "add", "carrier", fileOf(identity.certificate));
  await office.rpc("trunk.add", { name: "carrier", uri: `sips:${carrier.address}`, check: 1 });
  assert.match((await carrier.expect("OPTIONS")).header("via"), "/TLS");
});

test.run();
