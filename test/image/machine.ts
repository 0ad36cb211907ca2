/** A built image in QEMU, on tap devices. `make test-images` gives it a network namespace of its own. */
import { truncateSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { Peer } from "../interop/peer.ts";
import { scratch } from "../store/support.ts";
import { execute } from "../transport/namespace.ts";
import { PASSWORD } from "../web/support.ts";
import { RemoteBox } from "./remote.ts";

export const ROOT = join(import.meta.dir, "../..");
export const built = (board, extension) => join(ROOT, `dist/images/ringfence-${board}.${extension}`);

/** The tests' own address in the office, and the one that DHCP gives the box. */
export const [OFFICE, LEASED] = ["192.168.77.1", "192.168.77.10"];

const PC = "qemu-system-x86_64 -M q35 -global ICH9-LPC.noreboot=false -cpu Nehalem -smp 2 -m 256";
const ARM = "qemu-system-aarch64 -M virt -cpu cortex-a53 -smp 2 -m 256";

const on = (controller) => `if=none,id=disk -device ${controller},drive=disk,bootindex=0`;

/** Each has another kind of disk. */
export const MODELS = {
  pc: { qemu: `${PC} -bios /usr/share/ovmf/OVMF.fd`, drive: on("nvme,serial=1"), card: "virtio-net-pci,romfile=" },
  "pc-bios": { board: "pc", qemu: PC, drive: on("ide-hd"), card: "e1000e,romfile=" },
  "arm64-efi": {
    qemu: `${ARM} -bios /usr/share/qemu-efi-aarch64/QEMU_EFI.fd -device i6300esb`,
    drive: on("virtio-blk-pci"),
    card: "virtio-net-pci,romfile=",
  },
  rpi: { qemu: "qemu-system-aarch64 -M raspi3b", drive: "if=sd" },
};

export class Machine extends RemoteBox {
  folder = scratch();
  disk = join(this.folder, "disk.img");
  monitorPath = join(this.folder, "monitor");
  host = LEASED;
  near = OFFICE;
  taps = [];

  /** Flashes a disk of 1 GB, and lays an office network with a DHCP server. `ports` is 1 or 2. */
  constructor(model, { ports = 1, dnsmasq = [] } = {}) {
    super();
    Object.assign(this, { board: model }, MODELS[model]);
    execute(
      "sh",
      "-c",
      'xz -dT0 <"$0" | dd of="$1" bs=1M conv=sparse status=none',
      built(this.board, "img.xz"),
      this.disk,
    );
    truncateSync(this.disk, 2 ** 30);
    this.taps = ["office", "fenced"].slice(0, ports);
    for (const tap of this.taps) {
      execute("ip", "tuntap", "add", tap, "mode", "tap");
      execute("ip", "link", "set", tap, "up");
    }
    execute("ip", "address", "add", `${OFFICE}/24`, "dev", "office");
    this.dhcp = new Peer([
      ...`dnsmasq -d --conf-file=/dev/null --no-resolv --no-hosts --no-ping --leasefile-ro --interface=office`.split(
        " ",
      ),
      `--dhcp-range=${LEASED},${LEASED}`,
      ...dnsmasq,
    ]);
  }

  /** Copies to or from the boot partition, whose files are `::NAME`, or runs another of mtools on it. */
  mtools(tool, ...words) {
    return execute(tool, "-i", `${this.disk}@@17M`, ...words);
  }

  /** `more` is further arguments for QEMU. */
  switchOn(more = "") {
    const drive = `-drive file=${this.disk},format=raw,discard=unmap,${this.drive}`;
    const cards = this.taps.map(
      (tap, at) =>
        `-netdev tap,id=${tap},ifname=${tap},script=no,downscript=no` +
        (this.card ? ` -device ${this.card},netdev=${tap},mac=52:54:00:00:00:0${at + 1}` : ""),
    );
    const wiring = `-display none -serial stdio -monitor unix:${this.monitorPath},server,nowait`;
    this.power = new AbortController();
    this.switchedOnAt = performance.now();
    this.console = new Peer([this.qemu, drive, ...cards, more, wiring].join(" ").split(/ +/));
    this.console.name = `The console of ${this.board}`;
  }

  /** QEMU is killed, so all that the guest has not handed to its disk is lost. */
  async cutPower() {
    this.console?.child.kill("SIGKILL");
    await this.console?.ended;
    this.power?.abort();
  }

  /** One command of QEMU's monitor. */
  async monitor(command) {
    const done = Promise.withResolvers();
    let text = "";
    function data(_, bytes) {
      text += bytes;
      if (text.split("(qemu)").length > 2) done.resolve();
    }
    const socket = await Bun.connect({ unix: this.monitorPath, socket: { data } });
    socket.write(`${command}\n`);
    await done.promise;
    socket.end();
    return text;
  }

  type(line) {
    this.console.child.stdin.write(`${line}\n`);
    this.console.child.stdin.flush();
  }

  async lastWords() {
    this.type("log");
    await Bun.sleep(3000);
    return this.console.output;
  }

  /** As a neighbour would just after the first start. From then on `rpc` works, also over restarts. */
  async setUp() {
    const owner = this.visitor();
    assert.is(await owner.status("POST", "/setup", { name: "admin", password: PASSWORD }), 200);
    await this.manageAs(owner);
    await this.rpc("settings.set", ["country", "DE"]);
  }

  async manageAs(owner) {
    const { result } = await owner.rpc("token.add", ["tests"]);
    this.credentials = { Authorization: `Bearer ${result.token}` };
  }

  /** Returns the status and the text of the answer. */
  async update(file) {
    const response = await this.visitor(this.credentials).fetch("PUT", "/update", Bun.file(file));
    return [response.status, (await response.text()).trim()];
  }

  /** Gives the tests a further address in the office. */
  neighbour(address) {
    execute("ip", "address", "replace", `${address}/24`, "dev", "office");
    return address;
  }

  async close() {
    super.close();
    await this.cutPower();
    await this.dhcp[Symbol.asyncDispose]();
    for (const tap of this.taps) execute("ip", "link", "delete", tap);
  }
}
