/** How long the web page's views take on a large box, and how long SIP waits meanwhile. */
import { join } from "node:path";
import { connect } from "../../src/store/database.ts";
import { STORE_FILE } from "../../src/store/open.ts";
import { loggedIn } from "../browser/support.ts";
import { execute } from "../transport/namespace.ts";

const USERS = 5000;
const MOST_MS = 300;
const YEAR_MS = 365 * 24 * 3600_000;
const VIEWS = "extensions overview routing trunks guard guard/limits calls calls/1 script system system/changes";

async function fill(office, records) {
  const file = ["extension,name", ...Array.from({ length: USERS }, (_, at) => `${20_000 + at},Person ${at}`)].join(
    "\n",
  );
  await office.rpc("user.import", { file });
  await office.rpc("settings.set", ["call-records", records]);
  await office.kill("SIGTERM");
  const database = await connect(join(office.directory, STORE_FILE), "write");
  await database.all(
    `WITH RECURSIVE each (n, time) AS (SELECT 1, ?1 UNION ALL SELECT n + 1, time + ?2 FROM each WHERE n < ?3)
    INSERT INTO calls (id, dialog, callId, started, answered, ended, direction, caller, number, callee, user, class,
      trunk, source, duration, cost, loss, jitter, outcome, status, hungUp, cause)
    SELECT n, hex(randomblob(24)), hex(randomblob(16)), time, time, time + 60000, 'outgoing',
      '' || (20000 + n % ${USERS}), '030' || (10000000 + n), '+4930' || (10000000 + n), '' || (20000 + n % ${USERS}), 'national',
      'gateway', 'udp:192.168.1.21:5060', 60, 0.02, NULL, NULL, 'answered', 200, 'caller', 'The caller hung up' FROM each`,
    [Date.now() - YEAR_MS, Math.floor(YEAR_MS / records), records],
  );
  await database.close();
  await office.start(office.options);
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The round trips of a phone's OPTIONS, one every 20 ms, while some work goes on. */
async function delaysDuring(phone, work) {
  const delays = [];
  let isDone = false;
  const working = work().finally(() => {
    isDone = true;
  });
  for (; !isDone; await Bun.sleep(20)) delays.push(await timed(() => phone.flush()));
  await working;
  return delays.sort((a, b) => a - b);
}

/** Prints its figures, and returns why the run has failed. */
export async function measurePage({ records, limits, cores }) {
  execute("taskset", "--all-tasks", "--cpu-list", "--pid", cores.join(), String(process.pid));
  const [views, others] = [{}, {}];
  await loggedIn(async (office, owner) => {
    await fill(office, records);
    await owner.page.reload();
    await owner.logIn();
    const phone = await office.phone("201");
    const delays = await delaysDuring(phone, async () => {
      for (const view of VIEWS.split(" ")) views[view] = await timed(() => owner.open(view));
      const search = (filter) => timed(() => office.rpc("call.list", { ...filter, limit: 50 }));
      others["search: extension"] = await search({ party: "20007" });
      others["search: no match"] = await search({ party: "99999999" });
      others["search: no outcome"] = await search({ outcome: "failed" });
      others["search: first day"] = await search({ until: new Date(Date.now() - YEAR_MS).toISOString().slice(0, 10) });
      others["export all calls"] = await timed(() => office.run("call", "export"));
    });
    others["SIP, 99th percentile"] = delays[Math.floor(delays.length * 0.99)];
    others["SIP, slowest"] = delays.at(-1);
  })();
  console.log(`\npage: ${USERS} extensions and ${records} call records, in ms`);
  for (const [label, ms] of Object.entries({ ...views, ...others })) {
    console.log(label.padEnd(20) + ms.toFixed(0).padStart(11));
  }
  return Object.entries(views)
    .filter(([, ms]) => limits && ms > MOST_MS)
    .map(([view, ms]) => `page: ${view} took ${ms.toFixed(0)} ms, and the limit is ${MOST_MS}`);
}
