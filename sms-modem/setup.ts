/** From an open port to a modem that keeps what arrives, and says so. */
import type { AtChannel } from "./at/channel.ts";
import { fieldsOf, offers } from "./at/fields.ts";
import { sleep } from "./at/link.ts";
import { AtError } from "./errors.ts";

export interface PinKeeper {
  /** The PIN, unless it has been tried without success. That it is being tried is on the disk before this resolves. */
  takePin(): Promise<string | undefined>;
  /** The SIM is unlocked, so the PIN may be tried again when it next asks. */
  unlocked(): Promise<void>;
}

/** The SIM waits for something that only its owner can give. */
export class SimLocked extends Error {}

const RETRIES_MS = [500, 1000, 2000, 4000, 8000];

/** Just after it is switched on or unlocked, a modem may refuse anything. */
async function patiently<Result>(channel: AtChannel, step: () => Promise<Result>): Promise<Result> {
  for (const delay of RETRIES_MS) {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof AtError)) throw error;
      await sleep(channel.scheduler, delay);
    }
  }
  return step();
}

export async function simState(channel: AtChannel): Promise<string> {
  return fieldsOf((await channel.command("AT+CPIN?"))[0])[0] ?? "";
}

async function unlock(channel: AtChannel, keeper: PinKeeper): Promise<void> {
  const state = await patiently(channel, () => simState(channel));
  if (state === "SIM PIN") {
    const pin = await keeper.takePin();
    if (pin === undefined) throw new SimLocked("its SIM needs the right PIN. One that fails is not tried again");
    if (!(await channel.attempt(`AT+CPIN="${pin}"`, { patience: 30_000 })))
      throw new SimLocked("its SIM refused the PIN");
  } else if (/PUK|PIN/.test(state)) throw new SimLocked(`its SIM asks for ${state}: unlock it in a phone`);
  else if (state !== "READY") throw new Error(`its SIM is not ready: ${state}`);
  await keeper.unlocked();
}

/** The stores that can be read. MT is the sum of SM and ME. New messages go to the SIM, or else where the modem likes. */
async function chooseStores(channel: AtChannel): Promise<string[]> {
  const [readable = "SM,ME"] = fieldsOf((await channel.attempt("AT+CPMS=?"))?.[0]).filter(Boolean);
  const offered = readable.split(/\s*,\s*/);
  const plain = ["SM", "ME"].filter((store) => offered.includes(store));
  const stores = plain.length > 0 ? plain : ["MT"];
  for (const store of stores) if (await channel.attempt(`AT+CPMS="${store}","${store}","${store}"`)) break;
  return offered.includes("SR") ? [...stores, "SR"] : stores;
}

/** Messages are stored and announced, never just handed over: that way none is lost before it is on the disk. */
async function chooseNotices(channel: AtChannel): Promise<string | undefined> {
  const ranges = fieldsOf((await channel.attempt("AT+CNMI=?"))?.[0]);
  const among = (field: number, liked: number[]): number[] =>
    liked.filter((value) => !ranges[field] || offers(ranges[field], value));
  for (const reports of among(3, [2, 1, 0])) {
    for (const messages of among(1, [1, 0])) {
      for (const mode of among(0, [2, 1, 3])) {
        const command = `AT+CNMI=${mode},${messages},0,${reports}`;
        if (await channel.attempt(command)) return command;
      }
    }
  }
  return undefined;
}

export interface Setup {
  readonly model: string;
  readonly stores: readonly string[];
  /** What a modem forgets when it restarts by itself. */
  readonly commands: readonly string[];
}

export async function setUp(channel: AtChannel, keeper: PinKeeper): Promise<Setup> {
  await patiently(channel, () => channel.command("ATE0", { patience: 3000 }));
  await channel.attempt("AT+CMEE=1");
  const [power] = fieldsOf((await channel.attempt("AT+CFUN?"))?.[0]);
  if (power && power !== "1") await channel.attempt("AT+CFUN=1", { patience: 30_000 });
  await unlock(channel, keeper);
  await patiently(channel, () => channel.command("AT+CMGF=0"));
  // Under the first phase of the standard, the modem acknowledges to the network by itself.
  await channel.attempt("AT+CSMS=0");
  await channel.attempt("AT+COPS=3,0");
  await patiently(channel, () => channel.command("AT+CPMS?")).catch(() => {});
  const [stores, notices] = [await chooseStores(channel), await chooseNotices(channel)];
  const names = [await channel.attempt("AT+CGMI"), await channel.attempt("AT+CGMM")];
  const model = names.map((lines) => fieldsOf(lines?.[0])[0]).join(" ");
  return { model: model.trim().slice(0, 80), stores, commands: ["AT+CMGF=0", ...(notices ? [notices] : [])] };
}
