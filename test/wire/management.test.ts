import { chmodSync, existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { connect } from "../support/agent.ts";
import { openRelay, scriptOf } from "../support/scripts.ts";
import { freePort, onWire, ringfence } from "../support/wire.ts";

const FOLDER = scratch();
const FIFO = join(FOLDER, "ser_fifo");
const WITH_FIFO = `fifo="${FIFO}"\nfifo_dir="${FOLDER}"`;
let replies = 0;

/** As SER's clients do: a FIFO for the reply, then the request. */
function fifo(command, ...lines) {
  const name = `reply_${++replies}`;
  Bun.spawnSync(["mkfifo", join(FOLDER, name)]);
  const reader = Bun.spawn(["cat", join(FOLDER, name)], { timeout: 5000 });
  writeFileSync(FIFO, [`:${command}:${name}`, ...lines, "", ""].join("\n"));
  return reader.stdout.text();
}

test(
  "the FIFO answers SER's commands, and goes on after bad ones",
  onWire(
    async (office) => {
      const [ann, bob] = [await office.agent({ user: "ann" }), await office.agent({ user: "bob" })];
      assert.is(statSync(FIFO).mode & 0o777, 0o600);
      assert.match(await fifo("uptime"), /^200 ok\nNow: .*\nUp Since: .*\nUp time: \d+ \[sec\]\n$/);
      assert.is(await fifo("print", "héllo"), "200 ok\nhéllo\n");
      assert.is(await fifo("nonsense"), "500 command 'nonsense' not available\n");
      assert.match(await fifo("ul_add", "location"), /^400 user name expected/);
      writeFileSync(FIFO, "stray text\n:ul_rm:\nlocation\n");
      for (const command of (await fifo("which")).match(
        /^(version|ps|arg|pwd|sl_stats|t_stats|t_hash|ul_stats|ul_dump|ul_flush|dp_reload)$/gm,
      ))
        assert.match(await fifo(command), /^200 /, command);

      assert.match(await fifo("ul_add", "location", "bob", bob.contact, "600", "0.5"), /^200 /);
      assert.match(await fifo("ul_show_contact", "location", "bob"), `<${bob.contact}>;q=0.50;expires=`);
      await connect(ann, ann.request("INVITE", "bob"), bob);
      assert.match(await fifo("ul_rm", "location", "bob"), /^200 /);
      assert.match(await fifo("ul_show_contact", "location", "bob"), /^404 /);
      await office.kill("SIGTERM");
      assert.not.ok(existsSync(FIFO));
    },
    { script: openRelay(WITH_FIFO) },
  ),
);

test(
  "a reply of the FIFO overwrites no file and follows no link",
  onWire(
    async (office) => {
      const precious = join(FOLDER, "precious");
      writeFileSync(precious, "kept");
      symlinkSync(join(FOLDER, "elsewhere"), join(FOLDER, "link"));
      for (const name of ["precious", "link", "../up"]) writeFileSync(FIFO, `:version:${name}\n\n`);
      await fifo("version");
      assert.ok(
        await office.events.until(() => office.log.filter((line) => line.includes("cannot answer")).length === 3),
      );
      assert.equal(
        [
          readFileSync(precious, "utf8"),
          existsSync(join(FOLDER, "elsewhere")),
          existsSync(join(dirname(FOLDER), "up")),
        ],
        ["kept", false, false],
      );
    },
    { script: openRelay(WITH_FIFO) },
  ),
);

test(
  "through the FIFO a program sends a message, starts a call and cancels it",
  onWire(
    async (office) => {
      const bob = await office.agent({ user: "bob" });
      const sending = fifo(
        "t_uac_from",
        "MESSAGE",
        "sip:web@a.test",
        bob.contact,
        "Subject: hi",
        "",
        "two",
        "lines",
        ".",
      );
      const message = await bob.expect("MESSAGE");
      assert.equal([message.body, message.header("subject")], ["two\nlines", "hi"]);
      bob.reply(message, 200);
      assert.match(await sending, /^200 OK\n/);

      const calling = fifo(
        "t_uac_dlg",
        "INVITE",
        bob.contact,
        ".",
        "From: <sip:web@a.test>",
        `To: <${bob.contact}>`,
        ".",
        ".",
      );
      const invite = await bob.expect("INVITE");
      bob.reply(invite, 180);
      assert.match(await fifo("t_uac_cancel", invite.callId, String(invite.cseq)), /^200 /);
      bob.reply(await bob.expect("CANCEL"), 200);
      bob.reply(invite, 487);
      assert.match(await calling, /^487 /);
    },
    { script: openRelay(WITH_FIFO) },
  ),
);

const APPLICATION = join(FOLDER, "application");

test(
  "t_write_req hands a request to a program, which answers through the FIFO",
  onWire(
    async (office) => {
      Bun.spawnSync(["mkfifo", APPLICATION]);
      await using program = Bun.spawn(["sh", "-c", 'exec 3<>"$0"; echo ready; exec cat <&3', APPLICATION]);
      const output = program.stdout.getReader();
      await output.read();
      const ann = await office.agent({ user: "ann" });
      const sent = ann.request("INVITE", "bob");
      const lines = Buffer.from((await output.read()).value)
        .toString()
        .split("\n");
      assert.ok(
        ["sip_request.announce", "INVITE", "bob", sent.callId].every((each) => lines.includes(each)),
        lines.join("|"),
      );
      const id = lines.find((line) => /^\d+:\d+$/.test(line));
      assert.match(await fifo("t_reply", "486", "Later", id, "mine", "X: y", ".", "."), /^200 /);
      const response = await ann.final(sent);
      assert.equal([response.status, response.tag("to"), response.header("x")], [486, "mine", "y"]);
    },
    { script: scriptOf(`if (t_newtran()) t_write_req("announce", "${APPLICATION}");`, WITH_FIFO) },
  ),
);

test(
  "SIGHUP loads the script again under a call, and keeps the old one if the new one is wrong",
  onWire(
    async (office) => {
      const [ann, bob] = [await office.agent({ user: "ann" }), await office.agent({ user: "bob" })];
      async function reload(text, word) {
        writeFileSync(join(office.directory, "test.cfg"), text);
        office.child.kill("SIGHUP");
        assert.ok(await office.events.until(() => office.log.some((line) => line.includes(word))));
        return ann.final(ann.request("MESSAGE", "nobody"));
      }
      await bob.register();
      const [caller, callee] = await connect(ann, ann.request("INVITE", "bob"), bob);
      const ringing = ann.request("INVITE", "bob");
      const wrong = await reload(scriptOf("t_rellay();"), "stays in use");
      assert.equal([wrong.status, wrong.header("warning")], [404, undefined]);
      const right = await reload(openRelay("sip_warning=yes").replace('"404"', '"410"'), "Reloaded");
      assert.is(right.status, 410);
      assert.match(right.header("warning"), /^392 /);
      await connect(ann, ringing, bob);
      await caller.exchange(callee, "BYE");
    },
    { script: openRelay() },
  ),
);

test(
  "serctl's verbs",
  onWire(async (office) => {
    const run = async (line) => {
      const { code, out, err } = await office.run(...line.split(" "));
      assert.is(code, 0, `${line}: ${err}`);
      return out;
    };
    await run("add ann@example.com first-secret ann@example.com");
    await run("passwd ann secret-ann");
    assert.is((await (await office.agent({ user: "ann" })).register()).status, 200);
    await run("serctl acl grant ann ld");
    await run("alias add sales ann");
    for (const [line, shown] of Object.entries({
      "acl show ann": "ld",
      "alias show sales": "user ann",
      "ul show ann": "sip:ann@",
      showdb: "sip:ann@",
      ps: String(office.child.pid),
      "fifo version": "ringfence",
    }))
      assert.match(await run(line), shown);
    assert.match(await run("rpc ul.lookup location s:ann"), "sip:ann@");
    await run("serctl acl revoke ann");
    assert.not.match(await run("acl show ann"), "ld");
    await run("rm ann");
    assert.match((await office.run("mail", "ann")).err, "ann");
  }),
);

test("with SER's flags it checks a script, or becomes a daemon", async () => {
  const [folder, port] = [scratch(), await freePort()];
  const [script, pidFile, data] = ["ser.cfg", "ser.pid", "data"].map((name) => join(folder, name));
  writeFileSync(script, scriptOf("t_rellay(); t_replay();"));
  const wrong = await ringfence(["-c", "-f", script]);
  assert.equal([wrong.code, wrong.err.match(/error: /g).length], [1, 2]);
  writeFileSync(script, openRelay());
  assert.is((await ringfence(["-c", "-f", script])).code, 0);
  assert.match((await ringfence(["-V"])).out, /\d+\.\d+/);

  const identity = process.getuid() === 0 ? ["-u", "nobody", "-g", "nogroup"] : [];
  for (const each of [folder, dirname(folder)]) chmodSync(each, 0o755);
  const line = [
    "-f",
    script,
    "-l",
    "127.0.0.1",
    "-p",
    String(port),
    "-P",
    pidFile,
    "-w",
    folder,
    ...identity,
    "--http",
    "off",
  ];
  const started = await ringfence([...line, "--data", data]);
  assert.is(started.code, 0, started.err);
  const pid = Number(readFileSync(pidFile, "utf8"));
  try {
    assert.match((await ringfence(["status", "--data", data])).out, `udp:127.0.0.1:${port}`);
    assert.match((await ringfence(["fifo", "pwd", "--data", data])).out, folder);
    const ids = [...new Bun.Glob("*/status").scanSync(`/proc/${pid}/task`)].map(
      (path) => /^Uid:\t(\d+)/m.exec(readFileSync(`/proc/${pid}/task/${path}`, "utf8"))[1],
    );
    assert.equal([...new Set(ids)], [String(process.getuid() || 65534)]);
    const second = await ringfence([...line, "--data", join(folder, "other")]);
    assert.equal([second.code, /which it names, is running/.test(second.err)], [1, true]);
  } finally {
    process.kill(pid);
  }
});

test(
  "a command that hangs is killed, and other calls go on meanwhile",
  onWire(
    async (office) => {
      const ann = await office.agent();
      const slow = ann.request("MESSAGE", "slow");
      await ann.final(ann.request("MESSAGE", "quick"));
      assert.not.ok(ann.seen.some(({ branch }) => branch === slow.branch));
      assert.is((await ann.final(slow)).status, 504);
      const commandLines = Bun.spawnSync(["sh", "-c", "cat /proc/[0-9]*/cmdline"]).stdout.toString();
      assert.match(commandLines, office.directory);
      assert.not.match(commandLines, "sleep\u000086399");
    },
    {
      script: scriptOf(
        'if ($rU == "slow" && !exec_cmd("sleep 86399 | cat")) sl_send_reply("504", "Late"); else sl_send_reply("200", "OK");',
        'loadmodule "exec.so" modparam("exec", "time_to_kill", 1)',
      ),
    },
  ),
);

test("a mistake in a module of one's own is named with its line, and a promise is never taken for true", async () => {
  const folder = scratch();
  const write = (run) => {
    const head =
      'import { fn } from "ringfence";\nexport default { name: "mine", about: "", functions: { may: fn({ about: "",\n';
    writeFileSync(join(folder, "mine.ts"), `${head}${run} }) } };`);
  };
  const script = scriptOf('if (may()) sl_send_reply("200", "OK");', `loadmodule "${folder}/mine.ts"`);
  writeFileSync(join(folder, "a.cfg"), script);
  for (const [run, problem] of [
    ["async run() { return false; }", "make it with waitingFn"],
    ["run() { const }", "does not load: line 3: "],
  ]) {
    write(run);
    assert.match((await ringfence(["check", join(folder, "a.cfg")])).err, problem);
  }
  for (const [run, problem] of [
    ["run: () => Promise.resolve(false)", "make it with waitingFn"],
    ["run: (ctx) => ctx.no.such", "mine.ts: line 3: "],
  ]) {
    write(run);
    const refuses = async (office) => {
      const ann = await office.agent();
      assert.is((await ann.final(ann.request("MESSAGE", "x"))).status, 500);
      await office.kill("SIGTERM");
      assert.match(office.log.splice(0).join(), problem);
    };
    await onWire(refuses, { script })();
  }
});

test.run();
