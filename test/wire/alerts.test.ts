import { test } from "uvu";
import * as assert from "uvu/assert";
import { callForHelp, underEachPolicy } from "../guard/support.ts";
import { mailServer } from "../support/mail-server.ts";
import { onWire } from "../support/wire.ts";

function webhook(events, statuses) {
  const posts = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      posts.push({ login: request.headers.get("authorization"), ...(await request.json()) });
      events.happened();
      return new Response("", { status: statuses.shift() ?? 200 });
    },
  });
  return {
    posts,
    url: `http://ann:p%40ss@127.0.0.1:${server.port}/secret-path`,
    [Symbol.dispose]: () => server.stop(true),
  };
}

underEachPolicy(
  test,
  "an alert reaches the log, the mail server and, after a failure, the webhook",
  async ({ office, ann, gateway }) => {
    using hook = webhook(office.events, [500]);
    using smtp = mailServer(office.events);
    const settings = { "alert-webhook": hook.url, "smtp-url": smtp.url, "alert-email": "a@example.com, b@example.com" };
    for (const setting of Object.entries(settings)) await office.rpc("settings.set", setting);
    await callForHelp(ann, gateway);
    assert.ok(await office.events.until(() => hook.posts.length === 2 && smtp.mails.length === 1));
    assert.equal(hook.posts[0], hook.posts[1]);
    assert.equal([hook.posts[0].login, hook.posts[0].severity], [`Basic ${btoa("ann:p@ss")}`, "critical"]);
    assert.match(smtp.mails[0], /RCPT TO:<b@example.com>[\s\S]*Subject: Ringfence critical: 201 is calling/);
    assert.ok(office.log.some((line) => line.includes("Alert: 201 is calling the emergency number 112")));
  },
);

test(
  "alert test reports each channel, and no command shows the webhook's secrets",
  onWire(async (office) => {
    assert.match((await office.run("alert", "test")).err, "only to the log");
    using hook = webhook(office.events, [404]);
    const shown = (await office.run("set", "alert-webhook", hook.url)).out + (await office.run("get")).out;
    assert.not.match(shown, /p%40ss|secret-path/);
    assert.match((await office.run("alert", "test")).err, "Not sent by webhook: it answered 404");
    assert.is((await office.run("alert", "test")).out, "Sent by webhook\n");
  }),
);

test.run();
