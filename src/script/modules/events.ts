/** Routes that run for something other than a message from a peer. */
import type { Draft } from "../../proxy/draft.ts";
import { ownDraft } from "../../proxy/own-requests.ts";
import { noteInternalError } from "../../proxy/respond.ts";
import type { Box, Context } from "../context.ts";
import type { Route } from "../language/module.ts";

const URI = "sip:you@ringfence.invalid";

/** What such a route finds as its message. As in Kamailio it is an OPTIONS, and it can be neither answered nor relayed. */
export function blankDraft({ core }: Box): Draft {
  const draft = ownDraft(core, {
    method: "OPTIONS",
    target: { uri: URI },
    headers: `From: <${URI}>\r\nTo: <${URI}>\r\n`,
  });
  draft.exchange.isAnswered = true;
  return draft;
}

/** Gives a promise where the route has to wait. It never throws or rejects. */
export function runEvent(box: Box, route: Route<Context>, more: Partial<Context> = {}): Promise<unknown> | undefined {
  const failed = (error: unknown): undefined => void noteInternalError(box.core, error);
  try {
    const running = route({ box, phase: "event", ...more, draft: more.draft ?? blankDraft(box) });
    return typeof running === "string" ? undefined : running.catch(failed);
  } catch (error) {
    return failed(error);
  }
}

export function raise(box: Box, event: string, more?: Partial<Context>): void {
  const route = box.routes.find("event", event);
  if (route) void runEvent(box, route, more);
}

/** Whether this run is `explain`, which must change nothing. It then says what has been left out. */
export function isRehearsed({ draft: { exchange } }: Context, what?: string): boolean {
  if (what) exchange.rehearsal?.(`In a real call the script would now ${what}`);
  return exchange.rehearsal !== undefined;
}
