/** The highest rate that a server carries, and what it does beyond that. */
import { Agent, Leg } from "../support/agent.ts";
import { Events, udpLink } from "../support/wire.ts";
import { startCalls } from "./calls.ts";
import { makeOffice, PASSWORD } from "./office.ts";
import { start } from "./programs.ts";
import { SERVER_PORT, startServer } from "./servers.ts";
import { cpuMicroseconds } from "./usage.ts";

const STEP_SECONDS = 3;
/** SIPp needs a moment to start and end. Below this share of the rate, it or the server has fallen behind. */
const KEPT_UP = 0.85;

/** Raises the rate by steps until a call fails or is shed, or the rate is not kept up. */
async function climb(name, server, options, office, step) {
  let best = { rate: 0, busy: 0 };
  for (let rate = step; ; rate += step) {
    const calls = await startCalls(name, options, office);
    const before = cpuMicroseconds(server.pid);
    const { reached } = await calls.place(rate, STEP_SECONDS);
    const busy = (cpuMicroseconds(server.pid) - before) / STEP_SECONDS / 10_000;
    if ((await calls.finish()).failed > 0 || reached < rate * KEPT_UP) return best;
    best = { rate, busy };
  }
}

/** A server that is far from a whole core at its highest rate was held back by SIPp. */
export async function measurePeak(name, options) {
  await using server = await startServer(name, options);
  const warm = await startCalls(name, options);
  await warm.warmUp(options.rate, options.warmUp);
  await warm.finish();
  const { rate, busy } = await climb(name, server, options, undefined, options.rate / 2);
  return { "calls a second": rate, "its core in use (%)": busy };
}

async function startPhone(stack) {
  const events = new Events();
  const link = await udpLink("127.0.0.1", 0, { host: "127.0.0.1", port: SERVER_PORT }, (text) => {
    phone.received(text);
    events.happened();
  });
  stack.defer(link.close);
  const wire = { ...link, host: "127.0.0.1", transport: "udp", until: (...args) => events.until(...args) };
  const phone = new Agent(wire, `127.0.0.1:${SERVER_PORT}`, { user: "u1", password: PASSWORD });
  await phone.register();
  return phone;
}

/** It never retransmits, so one lost datagram is a failure. */
async function reachesHelp(phone) {
  const invite = phone.request("INVITE", "112");
  const response = await phone.final(invite);
  if (response.status !== 200) return false;
  const leg = new Leg(phone, invite, response, true);
  leg.request("ACK");
  return (await phone.final(leg.request("BYE"))).status === 200;
}

/** SIPp cannot overload a whole core from one of its own, so the server gets a fifth of one, beside a busy loop. */
export async function measureOverload(name, options) {
  await using stack = new AsyncDisposableStack();
  const office = makeOffice(name, { users: 500 });
  const server = stack.use(await startServer(name, options, office, ["nice", "-n", "6"]));
  const warm = await startCalls(name, options, office);
  await warm.warmUp(options.rate / 4, options.warmUp * 2);
  await warm.finish();
  const phone = await startPhone(stack);
  stack.use(start(options.serverCore, () => ["sh", "-c", "while :; do :; done"]));
  const { rate: peak } = await climb(name, server, options, office, options.rate / 10);

  const calls = await startCalls(name, options, office);
  const seconds = Math.ceil(options.duration / 3);
  const flood = calls.place(2 * peak, seconds);
  const emergencies = [];
  for (let turn = 0; turn < seconds * 4; turn++) {
    await Bun.sleep(200);
    emergencies.push(reachesHelp(phone).catch(() => false));
  }
  const [{ failed }, helped] = [await flood, (await Promise.all(emergencies)).filter(Boolean).length];
  const { completed } = await calls.finish();
  return {
    "peak (calls a second)": peak,
    "completed at twice that (%)": ((completed - helped) / seconds / peak) * 100,
    "neither completed nor shed": failed,
    "failed emergency calls": emergencies.length - helped,
  };
}
