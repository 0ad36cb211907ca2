/** Installs outside the checkout. The Debian package is tried in test/image/deb.test.ts. */
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { skipUnless } from "../base/skip.ts";
import { scratch } from "../store/support.ts";
import { execute, UNSHARE } from "../transport/namespace.ts";

const ROOT = join(import.meta.dir, "../..");
const long = skipUnless(test, process.env.LONG, "it compiles everything anew: use LONG=1");

/** The rest of the arguments are $1 and so on. */
const shell = (script, ...args) =>
  execute("env", "-u", "MAKEFLAGS", "-u", "LONG", "NO_COLOR=1", "bash", "-euc", script, "bash", ...args);

function assertAllPassed(output) {
  const [, total, passed] = /Total: +(\d+)\s+Passed: +(\d+)/.exec(output) ?? [];
  assert.ok(total > 0 && passed === total, output.slice(-3000));
}

function assertCarriesCalls(command) {
  const tests = [
    process.execPath,
    "--bun",
    join(ROOT, "node_modules/uvu/bin.js"),
    join(ROOT, "test/wire"),
    "first-call",
  ];
  assertAllPassed(
    execute(
      ...UNSHARE,
      "env",
      `RINGFENCE=${command}`,
      "NO_COLOR=1",
      "sh",
      "-c",
      'ip link set lo up && exec "$@"',
      "sh",
      ...tests,
    ),
  );
}

test("the file of npm pack installs a command that carries a call", () => {
  const folder = scratch();
  shell(
    'cd "$1" && npm pack --pack-destination "$2" && cd "$2" && npm install --global --offline --prefix . ./*.tgz',
    ROOT,
    folder,
  );
  assertCarriesCalls(join(folder, "bin/ringfence"));
});

long("so does a git URL", () => {
  const folder = scratch();
  shell('cd "$2" && npm init --yes && npm install "git+file://$1"', ROOT, folder);
  assertCarriesCalls(join(folder, "node_modules/.bin/ringfence"));
});

/** The root reaches the package servers as this machine does. Nothing that it builds is run with a network. */
const IN_FRESH_ROOT = `
  cp -a "$1/dist/debian/." "$2" && git clone --quiet "$1" "$2/src" && cd "$2"
  cp --remove-destination /etc/resolv.conf /etc/hosts etc && cp /etc/ssl/certs/ca-certificates.crt authorities.crt
  mount -t proc proc proc && mount -t devpts -o newinstance devpts dev/pts
  fresh=(env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root NO_COLOR=1 NODE_EXTRA_CA_CERTS=/authorities.crt chroot .)
  alone=(unshare --net sh -c 'ip link set lo up && exec "$@"' sh "\${fresh[@]}")
  "\${fresh[@]}" sh -ec 'apt-get update && apt-get install --yes --no-install-recommends nodejs npm make gcc g++ && make -C /src' >/dev/null
  "\${alone[@]}" timeout 10 make -C /src run 2>&1 || true
  "\${alone[@]}" make -C /src test 2>&1 || echo "make test failed"`;

long("make run and make test work in a fresh Debian that has only what the README asks for", () => {
  const output = execute("unshare", "--mount", "bash", "-euc", IN_FRESH_ROOT, "bash", ROOT, scratch());
  assert.match(output, /Serving SIP on udp:0.0.0.0:5060/);
  assert.match(output, "To set the box up, open");
  assert.not.ok(
    output.includes("make test failed"),
    output.replace(/^[•\s(\d/)]*$|^\S+\.test\.ts$/gm, "").slice(-20_000),
  );
  assertAllPassed(output);
});

test.run();
