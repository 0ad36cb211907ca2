import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ask, Watch } from "../services/presence/support.ts";
import { scratch } from "../store/support.ts";
import { Peer } from "./peer.ts";
import { until, withSettings } from "./phones.ts";

const SECRET = "Geheimnis-ä";
const PHONE = "201@phones.example.com";

async function startProsody(directory) {
  const config = `run_as_root = true
    data_path = "${directory}"
    certificates = "${directory}"
    interfaces = { "127.0.0.1" }
    log = { info = "*console" }
    modules_enabled = { "roster", "saslauth" }
    modules_disabled = { "s2s", "posix" }
    c2s_require_encryption = false
    allow_unencrypted_plain_auth = true
    authentication = "internal_plain"
    VirtualHost "example.com"
    Component "phones.example.com"
    component_secret = "${SECRET}"`;
  writeFileSync(join(directory, "prosody.cfg.lua"), config);
  mkdirSync(join(directory, "example%2ecom/accounts"), { recursive: true });
  writeFileSync(join(directory, "example%2ecom/accounts/juliet.dat"), 'return { password = "balcony" }');
  const prosody = new Peer(["stdbuf", "-o0", "prosody", "--config", join(directory, "prosody.cfg.lua"), "-F"]);
  await prosody.says(/(Activated service 'c(2s|omponent)'.*){2}/s);
  return prosody;
}

async function startJuliet() {
  const client = new Peer([
    "/usr/bin/python3",
    join(import.meta.dir, "jabber-client.py"),
    "juliet@example.com/desk",
    "balcony",
  ]);
  await client.says(/"ready"/);
  function send(stanza) {
    client.child.stdin.write(`${stanza}\n`);
    client.child.stdin.flush();
  }
  return Object.assign(client, { send });
}

const SETTINGS = {
  presence: "everyone",
  "jabber-server": "127.0.0.1",
  "jabber-domain": "phones.example.com",
  "jabber-secret": "another",
};

test(
  "messages and presence go both ways between phones and slixmpp, and again after Prosody has restarted",
  withSettings(SETTINGS, async (office, phone) => {
    const stands = (pattern) => until(async () => pattern.test((await office.rpc("jabber.status")).summary));
    const directory = scratch();
    await stands(/refused the connection/);
    await using prosody = await startProsody(directory);
    await stands(/it has another secret/);
    await office.run("set", "jabber-secret", SECRET);
    await stands(/^Connected as phones.example.com/);
    await using juliet = await startJuliet();
    const ann = await phone("201", 440, { contacts: "<sip:juliet*example.com@127.0.0.1>" });
    const bob = await office.phone("202");

    ann.command("message Grüße <&>");
    await juliet.says(/"message", "201@phones.example.com\/phone", "Grüße <&>"/);
    juliet.send(`<message to="${PHONE}" type="chat"><body>Adieu 😀 &lt;</body></message>`);
    await ann.says(/juliet\*example.com.*Adieu 😀 </);
    juliet.send(`<message to="299@phones.example.com" type="chat"><body>x</body></message>`);
    await juliet.says(/"error", "299@phones.example.com", "service-unavailable"/);
    const write = (target, body) => ask(bob, "MESSAGE", target, { "Content-Type": "text/plain" }, body);
    await write("nobody*example.com", "x");
    const notice = await bob.expect("MESSAGE");
    bob.reply(notice, 200);
    assert.match(notice.body, "Not delivered");
    await write("juliet*example.com", "a\x01b");
    await juliet.says(/"a b"/);

    juliet.send(`<presence to="${PHONE}" type="subscribe"/>`);
    await juliet.says(/"201@phones.example.com\/phone", "available"/);
    const watch = await Watch.open(bob, "juliet*example.com", "presence");
    assert.match((await watch.next()).body, "<basic>open");
    juliet.send("<presence><show>dnd</show><status>On the balcony</status></presence>");
    assert.match((await watch.next()).body, /On the balcony.*rpid:busy/s);

    await Promise.all([juliet[Symbol.asyncDispose](), prosody[Symbol.asyncDispose]()]);
    assert.match((await watch.next()).body, "<basic>closed");
    await using _again = await startProsody(directory);
    await stands(/^Connected/);
    await using back = await startJuliet();
    assert.match((await watch.next()).body, "<basic>open");
    await until(() => /"201@phones.example.com\/phone", "available"/.test(back.output));
    await ann[Symbol.asyncDispose]();
    await back.says(/"201@phones.example.com\/phone", "unavailable"/);
  }),
);

test.run();
