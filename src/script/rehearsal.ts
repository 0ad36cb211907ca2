/** Runs a call through the real script and the real guard, with a proxy core of its own that sends nothing. */
import { messageOf } from "../base/failure.ts";
import type { Random } from "../base/keyed-hash.ts";
import { createLog } from "../base/log.ts";
import { Timers } from "../base/timers.ts";
import { type Core, newState } from "../proxy/core.ts";
import { Dialogs } from "../proxy/dialogs.ts";
import { Draft } from "../proxy/draft.ts";
import { Exchange } from "../proxy/exchange.ts";
import type { Gate } from "../proxy/gate.ts";
import { reply } from "../proxy/respond.ts";
import { errandOf } from "../services/voicemail/address.ts";
import type { Ip } from "../sip/ip.ts";
import { parseMessage } from "../sip/message.ts";
import { createTransactions } from "../transaction/table.ts";
import { isInside } from "../transport/inside.ts";
import { type Flow, type Network, peerOf, type Server } from "../transport/network.ts";
import { type Box, bindRoutes, sendingHook } from "./context.ts";

export interface Rehearsed {
  /** Whether an INVITE would leave the box. */
  placed: boolean;
  /** What the caller would get at once, where none would. */
  status?: number;
  steps: string[];
}

export interface Scene {
  readonly invite: string;
  readonly source: Flow;
  /** Whom the caller proves to be, if the script asks. */
  readonly user?: string;
  readonly trunk?: string;
}

/** No peer ever sees what its keys hash. */
const noRandom: Random = (length) => Buffer.alloc(length);

/** `lookups` gathers the names that are being resolved. */
function mutedNetwork(network: Network, lookups: Promise<void>[]): Network {
  return {
    listeners: network.listeners,
    send() {},
    isConnected: (flow) => network.isConnected(flow),
    sourceAddress: (peer) => network.sourceAddress(peer),
    isOwnAddress: (ip) => network.isOwnAddress(ip),
    backlog: 0,
    blocklist: network.blocklist,
    neighbours: network.neighbours,
    locate(domain, transports, done) {
      lookups.push(new Promise<readonly Server[]>((resolve) => network.locate(domain, transports, resolve)).then(done));
    },
    pointers: (name, done) => network.pointers(name, done),
    lookup(host, done) {
      lookups.push(new Promise<readonly Ip[]>((resolve) => network.lookup(host, resolve)).then(done));
    },
  };
}

function narratedGate(gate: Gate, result: Rehearsed): Gate {
  return {
    ...gate,
    judge(departure) {
      const { draft, flow, trunk } = departure;
      const verdict = gate.judge(departure);
      const uri = "text" in verdict ? parseMessage(verdict.text).target : "";
      result.placed ||= uri !== "";
      if ("cause" in verdict) result.steps.push(`Refused: ${verdict.cause}`);
      else if (trunk !== undefined) result.steps.push(`The call goes to the trunk ${trunk} as ${uri}`);
      else if (isInside(flow)) result.steps.push(`The voicemail of ${errandOf(uri)?.user} answers`);
      else if (draft.target.callee === undefined) result.steps.push(`The call goes to ${uri} at ${peerOf(flow)}`);
      else result.steps.push(`The phone of ${draft.target.callee} rings at ${peerOf(flow)}`);
      return verdict;
    },
  };
}

export async function rehearse(real: Box, { invite, source, user, trunk }: Scene): Promise<Rehearsed> {
  const result: Rehearsed = { placed: false, steps: [] };
  const say = (step: string): void => void result.steps.push(step);
  const lookups: Promise<void>[] = [];
  const network = mutedNetwork(real.core.network, lookups);
  const timers = new Timers({ ...real.core.timers.clock, wakeAt() {} }, () => {});
  const transactions = createTransactions(timers, network, real.config.timing, noRandom);
  const core: Core = {
    ...real.core,
    ...bindRoutes(real.routes, () => box),
    network,
    timers,
    transactions,
    dialogs: new Dialogs({ ...real.core, transactions }, real.config.dialog),
    trunkLinks: { answer: () => undefined, outcome() {} },
    media: { isNeeded: () => false, request: (_request, _flow, edits) => edits, response() {}, ended() {} },
    gate: narratedGate(real.core.gate, result),
    ...newState(),
    log: createLog((line) => say(`The script logs: ${line.replace(/^\S+ \w+ /, "").trimEnd()}`), "info", Date.now),
    calls: {
      answered() {},
      finished({ cause }, status, response) {
        result.status = status;
        if (cause && !result.steps.includes(`Refused: ${cause}`)) say(`Refused: ${cause}`);
        if (status === 404 && !cause) say("No user, ring group, incoming number or outside number matches");
        say(`The caller gets ${status} ${parseMessage(response).target}`);
      },
    },
  };
  const box: Box = {
    ...real,
    core,
    authenticator: {
      challenge: (exchange, status) => real.authenticator.challenge(exchange, status),
      consult: () => undefined,
      authenticate(exchange) {
        if (user === undefined) return "absent";
        if (exchange.user === undefined) say(`${user} is asked for the password, and gives it`);
        exchange.user = user;
        return "proved";
      },
    },
  };

  core.hooks.sending = sendingHook(box);
  const exchange = new Exchange(parseMessage(invite), source, "rehearsal");
  exchange.trunk = trunk;
  exchange.rehearsal = say;
  if (user !== undefined && real.guard.screen.isBarred(exchange.request, source)) {
    return { ...result, steps: [`You have banned ${source.remote.text}, so the call gets no reply`] };
  }
  try {
    const draft = new Draft(exchange.request, source, exchange, undefined);
    const refusal = core.gate.admit(draft);
    if (refusal) reply(core, draft, refusal);
    else await core.requestRoute(draft);
    for (const lookup of lookups) await lookup;
  } catch (error) {
    say(`The script fails, and the caller gets 500: ${messageOf(error)}`);
    return { ...result, status: 500 };
  }
  if (!result.placed && result.status === undefined) say("The script neither answers the call nor passes it on");
  return result;
}
