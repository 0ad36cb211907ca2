import { comesFrom } from "../proxy/dialog.ts";
import type { Draft } from "../proxy/draft.ts";
import type { Departure, Gate, Passage, Refusal } from "../proxy/gate.ts";
import { takeCalledNumber } from "../services/trunks/called-number.ts";
import type { Trunk } from "../services/trunks/trunks.ts";
import { type Message, parseMessage } from "../sip/message.ts";
import { Field } from "../sip/table.ts";
import { parseUri } from "../sip/uri.ts";
import { isInside } from "../transport/inside.ts";
import { peerOf } from "../transport/network.ts";
import { authoriseDial } from "./dialling.ts";
import { responseForTrunk, withContactUser } from "./identity.ts";
import type { GuardParts } from "./parts.ts";
import { writeDial } from "./presentation.ts";
import { forbidden } from "./refusal.ts";
import { misleadsPhone, screenPhone, screenTrunk } from "./responses.ts";
import { blockFor } from "./screening/callers.ts";
import { authoriseWithinCall, NO_SUCH_CALL, writeWithinCall } from "./within-call.ts";

const MANGLED: Refusal = { status: 500, reason: "Server Internal Error", cause: "the script has broken the request" };

/** What is judged is the text that would leave, parsed anew: nothing that a script did to it goes unseen. */
function judgeForTrunk(parts: GuardParts, departure: Departure, trunk: Trunk): Passage | Refusal {
  const { exchange, message } = departure.draft;
  const request = parseMessage(departure.text);
  if (request.field(Field.Error)) return MANGLED;
  if (message.method === "CANCEL") return NO_SUCH_CALL;
  if (!message.toTag) {
    const dial = authoriseDial(parts, departure, request, trunk);
    if ("cause" in dial) return dial;
    const reservation = parts.meter.dial(dial.charge, trunk, exchange);
    if ("cause" in reservation) return reservation;
    return {
      ...reservation,
      text: withContactUser(writeDial(parts, departure, request, dial), trunk),
      screen: screenTrunk,
    };
  }
  const step = authoriseWithinCall(exchange, request);
  if ("cause" in step) return step;
  const written = withContactUser(writeWithinCall(request, step), trunk);
  const text = message.method === "REFER" ? parts.transfers.judge(departure, parseMessage(written)) : written;
  return typeof text === "string" ? { text, screen: screenTrunk } : text;
}

/** While a trunk's address is unknown, a number goes only to a peer that is known to be something else. */
function mightBeTrunk({ recognition }: GuardParts, { draft, flow }: Departure): Refusal | undefined {
  const trunk = recognition.unlocated();
  if (!trunk || draft.exchange.step || recognition.isPhoneHost(flow, draft.target.callee)) return undefined;
  const isNumber = /\d/.test(parseUri(draft.target.uri)?.user ?? "");
  return isNumber
    ? forbidden(`the next hop might be the trunk ${trunk.name}, whose name has never resolved`)
    : undefined;
}

/** A trunk addresses a phone by the Contact that it was shown. */
function undoContactUser({ services }: GuardParts, { draft: { exchange }, text }: Departure): string {
  const { step } = exchange;
  if (step?.from.trunk === undefined || !services.trunks.find(step.from.trunk)?.contactUser) return text;
  return text.replace(/ \S+/, () => ` ${step.to.contact}`);
}

/** The emergency services may ring back from any number, or from none. */
function refuseCaller({ services, rights, meter }: GuardParts, request: Message): Refusal | undefined {
  const rule =
    services.blocked.size > 0 && !meter.expectsCallBack ? blockFor(services.blocked, request, rights.home) : undefined;
  return rule && { status: 603, reason: "Decline", cause: `the caller is on the block list as ${rule.number}` };
}

/** The guard. With no trunk declared it only keeps far ends from asking for the box's passwords. */
export function createGate(parts: GuardParts): Gate {
  const { services, recognition, transfers, log } = parts;
  const screen = (response: Draft) => screenPhone(parts, response);

  function judge(departure: Departure): Passage | Refusal {
    const { step, request } = departure.draft.exchange;
    if (departure.trunk === undefined && parts.topology.isFenced(departure.flow.remote))
      return forbidden("what is on the gateway's port has not been added as a trunk");
    // With nothing to guard, a transfer matters only where the box tracks the call that it replaces.
    if (services.trunks.list().length === 0 && !(step && request.method === "REFER"))
      return { text: departure.text, screen };
    const trunk = departure.trunk === undefined ? undefined : services.trunks.find(departure.trunk);
    if (trunk) return judgeForTrunk(parts, departure, trunk);
    const refers = departure.draft.message.method === "REFER";
    const text =
      mightBeTrunk(parts, departure) ??
      (refers ? transfers.judge(departure, parseMessage(departure.text)) : undoContactUser(parts, departure));
    return typeof text === "string" ? { text, screen } : text;
  }

  return {
    screensOut: (message, source) => !isInside(source) && parts.screen.screensOut(message, source),
    isUrgent: (invite, source) =>
      recognition.from(invite, source)
        ? parts.meter.expectsCallBack
        : parts.rights.reachesHelp(parseUri(invite.target)?.user ?? ""),
    trunkFrom: (message, source) => recognition.from(message, source)?.name,
    trunkAt: (flow, exchange, meant) => (isInside(flow) ? undefined : recognition.at(flow, exchange, meant)?.name),
    resolved: (uri, flows) => recognition.learn(uri, flows),
    admit(draft) {
      const { exchange, message } = draft;
      if (exchange.startsCall && !exchange.rehearsal) transfers.admit(draft);
      const trunk = exchange.trunk === undefined ? undefined : services.trunks.find(exchange.trunk);
      if (!trunk || message.toTag || !["INVITE", "MESSAGE"].includes(message.method)) return undefined;
      if (draft.onBehalfOf === undefined) takeCalledNumber(draft, trunk);
      const refusal = draft.onBehalfOf === undefined ? refuseCaller(parts, message) : undefined;
      if (!refusal && exchange.startsCall && !exchange.rehearsal) parts.meter.channels.incoming(trunk, exchange);
      return refusal;
    },
    judge(departure) {
      const verdict = judge(departure);
      if ("cause" in verdict && !departure.draft.exchange.rehearsal) {
        const { exchange, message } = departure.draft;
        const isOfParty = exchange.step !== undefined && comesFrom(exchange, exchange.step.from);
        // A stranger must not be able to fill the log.
        const write = (exchange.user ?? exchange.trunk) === undefined && !isOfParty ? log.debug : log.info;
        write(`Refused ${message.method} ${message.target} from ${peerOf(exchange.source)}: ${verdict.cause}`);
      }
      return verdict;
    },
    toTrunk(text, name) {
      const trunk = services.trunks.find(name);
      return trunk ? withContactUser(responseForTrunk(text), trunk) : responseForTrunk(text);
    },
    mayReturn: (response, source, onward) =>
      !recognition.from(response, source) &&
      !recognition.from(response, onward) &&
      !misleadsPhone(parts, response, source),
  };
}
