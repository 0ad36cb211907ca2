/** A PC with a legacy BIOS, two network ports and no clock battery, in an office. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { Baresip } from "../interop/baresip.ts";
import { BOX, newHost, on } from "../interop/hosts.ts";
import { runOn, startWithKeepalived } from "../interop/lan.ts";
import { MOBILE, reading, writing } from "../services/messaging/support.ts";
import { WireOffice } from "../support/wire.ts";
import { execute } from "../transport/namespace.ts";
import { PASSWORD } from "../web/support.ts";
import { LEASED, OFFICE } from "./machine.ts";
import { knock, lookUpLocal, serialModem, sshKey, timeServer } from "./neighbours.ts";
import { eventually } from "./remote.ts";
import { story } from "./story.ts";

const FIXED = "192.168.77.20";
const HARDWARE = "-rtc base=2001-01-01 -device qemu-xhci";
const DAY_MS = 24 * 3600_000;

function saveOnBootPartition(box, name, bytes) {
  writeFileSync(join(box.folder, "file"), bytes);
  box.mtools("mcopy", "-o", join(box.folder, "file"), `::${name}`);
}

const isBlank = async (box) => (await (await box.visitor().fetch("GET", "/session")).json()).isOpen;

story("pc-bios", { isSlow: true, ports: 2, dnsmasq: [`--address=/carrier.test/${OFFICE}`] }, (step) => {
  const key = sshKey();
  const inBox = (box, command) => key.run(`ringfence@${box.host}`, command);

  step("it starts under a BIOS, and sets itself up from a file that Notepad has saved", async (box) => {
    const text = box
      .mtools("mtype", "::ringfence.txt")
      .replace("# admin-password =", `admin-password = ${PASSWORD}`)
      .replace(/# (country|address|router|dns|ntp)/g, "$1")
      .replaceAll("192.168.1.", "192.168.77.");
    saveOnBootPartition(box, "ringfence.txt", Buffer.from(`\uFEFF${text}`, "utf16le"));
    box.host = FIXED;
    box.switchOn(HARDWARE);
    await box.comesUp();
    const owner = box.visitor();
    assert.is((await owner.logIn("admin")).status, 200);
    await box.manageAs(owner);
    assert.equal(await box.rpc("settings.get", ["country"]), { country: "DE" });
    await eventually(() => /was used/.test(box.mtools("mtype", "::ringfence-result.txt")));
    const partition = execute("dd", `if=${box.disk}`, "bs=1M", "skip=17", "count=32", "status=none");
    assert.not.match(partition.replaceAll("\0", ""), PASSWORD);
  });

  step("without a battery its clock starts at the build, and follows NTP", async (box) => {
    const { clock, localTime } = await box.rpc("box.show");
    assert.equal([clock, localTime > "2026"], ["guessed", true]);
    const ann = await box.phone("201", { classes: ["national", "mobile", "sms"] });
    const ahead = 3 * DAY_MS;
    using _server = await timeServer(ahead);
    await box.rpc("network.set", { ntp: OFFICE, within: 10 });
    await eventually(async () => (await box.rpc("box.show")).clock === "ntp", 90, 2000);
    assert.ok(Math.abs(Date.parse(`${(await box.rpc("box.show")).localTime}Z`) - Date.now() - ahead) < 120_000);
    assert.match((await box.rpc("location.show", ["201"]))[0].contact, ann.address);
    await eventually(
      async () => (await box.rpc("network.show")).revertsIn === null && (await box.rpc("network.show")).address,
    );
  });

  step("it answers to ringfence.local, finds names, and drops all that it does not serve", async (box) => {
    assert.is(await lookUpLocal("ringfence"), FIXED);
    assert.is(await box.visitor({ Host: "ringfence.local" }).status("GET", "/"), 200);
    const carrier = await box.agent({ port: 5070 });
    await box.rpc("trunk.add", { name: "carrier", uri: "sip:carrier.test:5070" });
    await carrier.expect("OPTIONS");
    await box.rpc("trunk.rm", ["carrier"]);
    const found = await Promise.all([22, 23, 53, 443, 5060, 5061, 8080].map((port) => knock(FIXED, port)));
    assert.equal(found, ["closed", "dropped", "dropped", "open", "open", "open", "dropped"]);
  });

  step("SSH is on only while there is a key, and is never root", async (box) => {
    await box.rpc("ssh-key.add", ["ann", key.line]);
    await eventually(async () => (await knock(FIXED, 22)) === "open");
    assert.match(await inBox(box, "ringfence user list"), /201/);
    assert.match(await key.run(`root@${FIXED}`, "id"), /Permission denied \(publickey\)/);
    assert.match(await sshKey().run(`ringfence@${FIXED}`, "id"), /Permission denied \(publickey\)/);
    const status = await inBox(box, "cat /proc/$(pidof ringfence)/status /proc/mounts /proc/meminfo");
    for (const line of [/^Uid:\t100\t100/m, /^CapEff:\t0+$/m, /^NoNewPrivs:\t1/m, / \/ squashfs ro/])
      assert.match(status, line);
    console.log(`pc-bios: ${/MemAvailable.*/.exec(status)[0]}`);
    await inBox(box, "kill -9 $(pidof ringfence)");
    await box.restarts();
  });

  step("a program that hangs is started again", async (box) => {
    await Bun.sleep(12_000);
    await inBox(box, "kill -STOP $(pidof ringfence)");
    await box.restarts();
    assert.match(await inBox(box, "logread"), /stopped answering/);
  });

  step("settings that lock their author out revert, and good ones are kept once confirmed", async (box) => {
    await box.rpc("ssh-key.rm", ["ann"]);
    await eventually(async () => (await knock(FIXED, 22)) === "closed");
    await box.rpc("network.set", { manageFrom: "10.9.9.0/24", within: 12 });
    await eventually(async () => (await knock(FIXED, 443)) === "dropped");
    await eventually(() => box.isServing());
    assert.equal((await box.rpc("network.show")).settings.manageFrom, []);

    await box.rpc("network.set", { address: "dhcp", name: "pbx", inline: true });
    box.host = LEASED;
    await eventually(() => box.isServing());
    assert.ok((await box.rpc("network.show")).revertsIn > 0);
    await box.rpc("network.confirm");
    assert.is((await box.rpc("network.show")).revertsIn, null);
    assert.is(await lookUpLocal("pbx"), LEASED);
  });

  step("inline, the gateway gets its address from the box, and is reached only through it, audio too", async (box) => {
    await using far = await newHost();
    on(BOX, `ip link add link fenced name wire netns ${far.pid} type macvlan`);
    on(far, "ip link set wire up");
    const lease = join(box.folder, "lease");
    writeFileSync(
      lease,
      "#!/bin/sh\n[ $1 != bound ] || { ip address add $ip/$mask dev wire; ip route add default via $router; }",
      { mode: 0o755 },
    );
    on(far, `busybox udhcpc -fqn -t 10 -i wire -x hostname:gateway -s ${lease}`);
    const { gateway: found } = await eventually(
      async () => (await box.rpc("network.show")).gateway && box.rpc("network.show"),
    );
    assert.equal([found.address, found.name], ["172.31.255.2", "gateway"]);

    await box.rpc("trunk.add", { name: "gateway", uri: found.address, check: 0 });
    await box.rpc("settings.set", ["media-relay", "never"]);
    await box.rpc("settings.set", ["media-ports", "30000-30099"]);
    const account = { password: "secret-201", box: LEASED };
    await using gateway = new Baresip({
      ...account,
      user: "03012345678",
      params: ";regint=0",
      tone: 1000,
      host: found.address,
      port: 5060,
      inside: far.inside,
    });
    await using ann = new Baresip({ ...account, user: "201", tone: 440, host: OFFICE });
    await ann.registered();
    await ann.talksTo(gateway, "03012345678");
    assert.is((await box.rpc("status")).relayedCalls, 1);
    ann.command("hangup");
    await gateway.says(/session closed/);

    on(BOX, `ip route add 172.31.255.0/29 via ${LEASED}`);
    assert.equal(await Promise.all([knock(found.address, 5060), knock("172.31.255.1", 5060)]), ["dropped", "dropped"]);
    const reaches = (host, port) =>
      on(far, "sh -c", `busybox nc -w 2 ${host} ${port} -e true 2>/dev/null && echo yes || true`) !== "";
    assert.equal(
      [reaches("172.31.255.1", 5060), reaches("172.31.255.1", 443), reaches(LEASED, 443)],
      [true, false, false],
    );
    const sent = () => Number(on(far, "sh -c", "awk '/^Udp:/ && $2 + 0 == $2 { print $2 + $3 }' /proc/net/snmp"));
    const [before, bypass] = [sent(), await Bun.udpSocket({ hostname: OFFICE })];
    bypass.send("OPTIONS", 5060, found.address);
    await box.rpc("status");
    bypass.close();
    assert.is(sent(), before);
  });

  step("a modem that is plugged into USB is listed under a stable name, and texts go both ways", async (box) => {
    const modem = serialModem();
    await box.monitor(`chardev-add socket,id=modem,path=${modem.path}`);
    await box.monitor("device_add usb-serial,chardev=modem,always-plugged=on");
    const device = await eventually(
      async () => /\/dev\/serial\/by-id\/[^"]+/.exec(JSON.stringify(await box.rpc("modem.devices")))?.[0],
    );
    const ann = reading(await box.agent({ user: "201" }));
    await ann.register();
    await box.rpc("modem.add", { name: "gsm", device, inbox: "201" });
    assert.is((await ann.final(await writing(ann, MOBILE, "From the box"))).status, 202);
    await eventually(() => modem.submitted.length === 1);
    modem.receive("+491711234567", "To the box");
    await eventually(() => ann.seen.some(({ body }) => body === "To the box"));
  });

  step("a data partition whose superblock is gone is repaired", async (box) => {
    await box.cutPower();
    execute("dd", "if=/dev/zero", `of=${box.disk}`, "bs=4k", `seek=${689 * 256}`, "count=2", "conv=notrunc");
    box.switchOn(HARDWARE);
    await box.comesUp();
    assert.is((await box.rpc("user.show", ["201"])).name, "201");
    assert.is((await box.rpc("network.show")).settings.inline, true);
  });

  step("the console gives a new password", async (box) => {
    box.type("password");
    const [, password] = await box.console.says(/Password: (\S+)\r/, 60_000);
    assert.is((await box.visitor().logIn("admin", password)).status, 200);
  });

  step("a factory reset makes it a new box", async (box) => {
    await box.rpc("box.reset", { eraseEverything: true });
    // After a warm start QEMU is slow to write where it has translated code, and GRUB copies the kernel byte by byte.
    await box.restarts();
    assert.ok(await isBlank(box));
    await box.setUp();
    assert.equal([await box.rpc("user.list"), (await box.rpc("network.show")).settings.inline], [[], false]);
  });

  step("SNMP gets through the firewall once it is on", async (box) => {
    await box.rpc("settings.set", ["snmp-community", "office-secret"]);
    await eventually(() =>
      /Ringfence/.test(execute("snmpget", "-v2c", "-c", "office-secret", box.host, "1.3.6.1.2.1.1.1.0")),
    );
  });

  step(
    "with its own keepalived it is half of a pair: it hands over at a power cut, and comes back to stand by",
    async (box) => {
      const [floating, partner] = ["192.168.77.40", "192.168.77.41"];
      await using stack = new AsyncDisposableStack();
      const other = Object.assign(new WireOffice(), { host: stack.use(await newHost()) });
      on(BOX, `ip link add link office name eth0 netns ${other.host.pid} type macvlan`);
      on(other.host, "sh -c", `ip address add ${partner}/24 dev eth0 && ip link set eth0 up`);
      await box.rpc("user.add", ["301"]);
      const { key: secret } = await box.rpc("pair.start", [floating, partner]);
      await runOn(other, "pair", "join", floating, box.host, secret);
      await startWithKeepalived(other);
      stack.defer(() => other.keepalived.child.kill("SIGKILL") ?? other.close());
      const stands = (half, state) =>
        eventually(() =>
          half.rpc("pair.status").then(
            (status) => status.state === state && status.isInStep,
            () => false,
          ),
        );
      await stands(box, "active");
      assert.is(await knock(floating, 5060), "open");
      assert.is(await knock(box.host, 5058), "dropped");

      // The end of QEMU would also take the link from the other.
      await box.monitor("stop");
      await eventually(() => other.rpc("user.show", ["301"]));
      await box.cutPower();
      box.switchOn(HARDWARE);
      await stands(box, "standby");
      await other.kill();
      other.keepalived.child.kill("SIGKILL");
      on(other.host, "ip link del eth0");
      await eventually(async () => (await box.rpc("pair.status")).state === "active");
      assert.is(await knock(floating, 5060), "open");
      await box.rpc("pair.leave");
      await eventually(
        async () => (await knock(box.host, 5060)) === "open" && (await knock(floating, 5060)) !== "open",
      );
    },
  );

  step("a file on the boot partition resets it too. A set-up file with a fault keeps the box closed", async (box) => {
    await box.cutPower();
    saveOnBootPartition(box, "factory-reset.txt", "");
    saveOnBootPartition(box, "ringfence.txt.txt", `admin-password = ${PASSWORD}\r\ncountry = Germany\r\n`);
    box.switchOn(HARDWARE);
    await box.comesUp();
    const session = await (await box.visitor().fetch("GET", "/session")).json();
    assert.equal(session, { needsSetup: true, isImage: true, isOpen: false, hasUsers: false });
    assert.match(box.mtools("mtype", "::ringfence-result.txt"), /Line 2: "Germany" is not a valid country/);
    assert.not.match(box.mtools("mdir", "::"), "factory-reset");
  });
});
