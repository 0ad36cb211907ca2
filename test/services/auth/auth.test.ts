import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulated } from "../../support/office.ts";
import { credentials, digestParams } from "../../support/sip.ts";

/** `attempt` sends a new MESSAGE from Ann to an offline user: 480 means that she was believed. */
const challenged = (body, options) =>
  simulated(async (office) => {
    const ann = await office.user("Ann", options);
    await office.user("202");
    const first = ann.request("MESSAGE", "202");
    const challenge = await ann.final(first);
    const attempt = ({ from = ann, username = "Ann", password = ann.password, target = "202", ...more } = {}) =>
      from.final(from.request("MESSAGE", target, { headers: credentials(challenge, first, username, password, more) }));
    await body({ office, ann, challenge, attempt });
  });

const outcome = (response) => (/stale=true/.test(response.text) ? "stale" : response.status);

test(
  "MD5 is offered by default, with qop",
  challenged(async ({ challenge, attempt }) => {
    assert.is(challenge.all("proxy-authenticate").length, 1);
    const { algorithm, qop } = digestParams(challenge.header("proxy-authenticate"));
    assert.equal([algorithm, qop], ["MD5", "auth"]);
    assert.is(outcome(await attempt({ algorithm: "SHA-256" })), 407);
    assert.is(outcome(await attempt({ nc: "00000002" })), 480);
  }),
);

test(
  "an account can ask for SHA-256 alone",
  challenged(
    async ({ challenge, attempt }) => {
      assert.match(challenge.header("proxy-authenticate"), "algorithm=SHA-256");
      assert.is(outcome(await attempt({ algorithm: "MD5" })), 407);
      assert.is(outcome(await attempt({ nc: "00000002" })), 480);
    },
    { details: { digest: "SHA-256" } },
  ),
);

test(
  "a nonce count serves once, and a higher one follows it",
  challenged(async ({ attempt }) => {
    const outcomes = [];
    for (const nc of ["00000001", "00000001", "00000003", "00000002", "0", "zz"])
      outcomes.push(outcome(await attempt({ nc })));
    assert.equal(outcomes, [480, "stale", 480, "stale", "stale", "stale"]);
  }),
);

test(
  "without qop, a nonce serves once",
  challenged(async ({ attempt }) => {
    assert.equal(
      [outcome(await attempt({ qop: undefined })), outcome(await attempt({ qop: undefined }))],
      [480, "stale"],
    );
  }),
);

test(
  "a nonce is stale when it is old, forged, from before a restart, or used from another address or for another number",
  challenged(async ({ office, attempt }) => {
    assert.is(outcome(await attempt({ nonce: `0.0.${"A".repeat(22)}` })), "stale");
    assert.is(outcome(await attempt({ from: await office.agent({ user: "Ann" }) })), "stale");
    assert.is(outcome(await attempt({ target: "112233" })), "stale");
    office.advance(299_000);
    assert.is(outcome(await attempt()), 480);
    office.advance(2000);
    assert.is(outcome(await attempt({ nc: "00000002" })), "stale");
    await office.restart();
    assert.is(outcome(await attempt({ nc: "00000003" })), "stale");
  }),
);

test(
  "a retransmission is not a replay",
  simulated(async (office) => {
    const ann = await office.user("201");
    ann.send((await ann.authorised("REGISTER", "sip:10.0.0.1", { headers: { To: "<sip:201@10.0.0.1>" } })).text);
    await office.settle();
    assert.equal(
      ann.seen.map(({ status }) => status),
      [401, 200, 200],
    );
  }),
);

test(
  "a wrong password and an unknown name get the same reply",
  challenged(async ({ attempt }) => {
    const shape = (response) => [response.startLine, response.headers.map(([name]) => name), outcome(response)];
    const wrong = await attempt({ password: "guess" });
    assert.is(wrong.status, 407);
    assert.equal(shape(await attempt({ username: "nobody", nc: "00000002" })), shape(wrong));
  }),
);

test(
  "unknown names are offered the algorithms that accounts are",
  simulated(async (office) => {
    await office.user("201", { details: { digest: "SHA-256,MD5" } });
    const stranger = await office.agent({ user: "999" });
    assert.is((await stranger.final(stranger.request("INVITE", "201"))).all("proxy-authenticate").length, 2);
  }),
);

test(
  "the name may be sent in lower case or with the domain, and a new domain keeps the passwords good",
  simulated(async (office) => {
    await office.rpc("settings.set", ["domain", "office.example"]);
    const ann = await office.user("Ann");
    await office.rpc("settings.set", ["domain", "new.example"]);
    for (const username of ["Ann", "ann", "Ann@office.example"]) {
      assert.is(
        (await ann.final(await ann.authorised("MESSAGE", "sip:Ann@new.example", { username }))).status,
        480,
        username,
      );
    }
  }),
);

test.run();
