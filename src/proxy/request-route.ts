/** Takes a request through the script, which may have to wait on the way. */
import type { Core } from "./core.ts";
import type { Draft, DraftRoute } from "./draft.ts";
import { lifetimeOf, TIMED_OUT } from "./outcome.ts";
import { openRelay } from "./relay.ts";
import { INTERNAL_ERROR, noteInternalError, OVERLOADED, reply, sendTrying } from "./respond.ts";

/** RFC 3261 §17.2.1. */
const TRYING_MS = 200;

function fail(core: Core, draft: Draft, error: unknown): void {
  noteInternalError(core, error);
  reply(core, draft, INTERNAL_ERROR);
}

/** A request that has been told to wait, as by a 180, stays for someone else to answer. Any other has been dropped. */
function scriptEnded(core: Core, draft: Draft): void {
  const { exchange } = draft;
  if (exchange.isAnswered || exchange.isHeld) return void exchange.relay?.scriptEnded();
  if (exchange.lastStatus > 100 && exchange.transaction && !exchange.relay?.isBusy)
    openRelay(core, draft)?.hold(lifetimeOf(core, exchange), (hasLapsed) => (hasLapsed ? TIMED_OUT : undefined));
  if (exchange.relay) exchange.relay.scriptEnded();
  else exchange.transaction?.terminate();
}

/** Its transaction absorbs retransmissions meanwhile, and a CANCEL takes effect. */
function wait(core: Core, draft: Draft, running: Promise<unknown>): void {
  const { exchange, message } = draft;
  const { timers, waiting } = core;
  openRelay(core, draft)?.holdForScript();
  waiting.begin(message.callId);
  const trying = timers.after(TRYING_MS, () => sendTrying(core, exchange));
  const lapsed = Promise.withResolvers<void>();
  const limit = timers.after(lifetimeOf(core, exchange), lapsed.resolve);
  void Promise.race([running, lapsed.promise])
    .catch((error) => fail(core, draft, error))
    .then(() => {
      timers.cancel(trying);
      timers.cancel(limit);
      scriptEnded(core, draft);
    })
    .catch((error) => noteInternalError(core, error))
    .finally(() => waiting.end(message.callId));
}

/** Says whether the route is waiting. */
function run(core: Core, draft: Draft, route: DraftRoute): boolean {
  try {
    const running = route(draft);
    if (typeof running !== "string") {
      if (core.waiting.isFull && !core.waiting.has(draft.message.callId)) {
        running.catch((error) => noteInternalError(core, error));
        reply(core, draft, OVERLOADED);
        return false;
      }
      wait(core, draft, running);
      return true;
    }
  } catch (error) {
    fail(core, draft, error);
  }
  scriptEnded(core, draft);
  return false;
}

export function routeRequest(core: Core, draft: Draft, route: DraftRoute): void {
  const { waiting } = core;
  const { message, exchange } = draft;
  if (waiting.size === 0 || message.method === "CANCEL" || !waiting.has(message.callId)) {
    run(core, draft, route);
    return;
  }
  openRelay(core, draft)?.holdForScript();
  if (waiting.enqueue(message.callId, () => !exchange.isAnswered && run(core, draft, route)))
    sendTrying(core, exchange);
  else reply(core, draft, OVERLOADED);
}
