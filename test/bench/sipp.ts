import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { start } from "./programs.ts";
import { SERVER_PORT } from "./servers.ts";

/** A call that hears nothing for this long has failed. */
const PATIENCE_SECONDS = 10;

/** Starts a scenario of this folder. `result` waits for its end, and counts what succeeded. */
function sipp(core, scenario, options) {
  const all = {
    sf: join(import.meta.dir, scenario),
    i: "127.0.0.1",
    ci: "127.0.0.1",
    buff_size: 4 << 20,
    stf: "counts.csv",
    ...options,
  };
  const flags = Object.entries(all).flatMap(([name, value]) => [`-${name}`, value]);
  const program = start(core, () => ["sipp", `127.0.0.1:${SERVER_PORT}`, "-nostdin", "-trace_stat", ...flags]);
  async function result() {
    await program.exited;
    const file = join(program.folder, all.stf);
    const [names, ...rows] = (existsSync(file) ? readFileSync(file, "utf8") : "").trim().split("\n");
    if (rows.length === 0) throw program.failure(`could not run ${scenario}`);
    const column = (name) => Number(rows.at(-1).split(";")[names.split(";").indexOf(name)]);
    return { succeeded: column("SuccessfulCall(C)"), repeats: column("Retransmissions(C)") };
  }
  return { ...program, result };
}

/** Plays a scenario `count` times. It keeps to `rate` however many calls are open. */
export function play(core, scenario, { port, count, rate, ...options }) {
  const timeout = Math.ceil(count / rate) + 2 * PATIENCE_SECONDS;
  const pace = { m: count, l: count, r: rate, recv_timeout: PATIENCE_SECONDS * 1000, timeout };
  return sipp(core, scenario, { p: port, ...pace, ...options }).result();
}

/** Answers by a scenario until `finish`, which gives the counts. */
export async function answer(core, scenario, port) {
  const program = sipp(core, scenario, { p: port });
  await program.listening(port);
  return { finish: () => program.stop().then(program.result) };
}

/** Places calls that stay up until this is disposed of. */
export async function hold(core, scenario, count, options) {
  const rate = 500;
  const program = sipp(core, scenario, { p: 5063, m: count, l: count, r: rate, d: 3_600_000, ...options });
  await Bun.sleep(500 + (count / rate) * 1000);
  return program;
}
