/** Answers the calls that the proxy sends to its inside peer. */
import type { Bounds } from "../../base/bounds.ts";
import { messageOf } from "../../base/failure.ts";
import type { Random } from "../../base/keyed-hash.ts";
import type { Core } from "../../proxy/core.ts";
import { receive } from "../../proxy/receive.ts";
import { type Message, parseMessage } from "../../sip/message.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import { buildResponse, type Reply } from "../../sip/response.ts";
import { fromWire, unquoted } from "../../sip/text.ts";
import { userOf } from "../../sip/uri.ts";
import type { Datagrams } from "../../transport/datagrams.ts";
import { LOOPBACK } from "../../transport/inside.ts";
import type { Flow } from "../../transport/network.ts";
import type { PortPool } from "../media/ports.ts";
import { type Errand, errandOf } from "./address.ts";
import { Call, OK } from "./call.ts";
import { playMessages, takeMessage } from "./dialogues.ts";
import { Line } from "./line.ts";
import { type MailingNeeds, startMailing } from "./mailing.ts";

interface Needs extends MailingNeeds {
  readonly core: Core;
  readonly random: Random;
  readonly bounds: Bounds;
  readonly pool: PortPool;
}

interface Taken extends Errand {
  /** Undefined while its socket is being opened. */
  call?: Call;
  over?: Promise<void>;
  isCutOff?: boolean;
}

/** So that calls for one user cannot take every line. */
const MAX_FOR_A_USER = 4;

const BUSY: Reply = { status: 486, reason: "Voicemail Is Busy" };
const NO_CALL: Reply = { status: 481, reason: "Call/Transaction Does Not Exist" };

const shown = (wire: string): string => fromWire(wire.slice(0, 64)).replace(/\p{C}/gu, " ");

export class Voicemail {
  /** By the voicemail's tag. */
  private readonly calls = new Map<string, Taken>();
  private readonly mailing: ReturnType<typeof startMailing>;
  private isStopped = false;

  constructor(private readonly needs: Needs) {
    this.mailing = startMailing(needs);
  }

  get size(): number {
    return this.calls.size;
  }

  received(text: string, flow: Flow): void {
    const { core } = this.needs;
    const request = parseMessage(text);
    const tag = request.toTag || `vm${core.transactions.hash(request.branch).toString(36)}`;
    const respond = (to: Message, reply: Reply): void =>
      receive(core, parseMessage(buildResponse(to, undefined, reply, tag)), flow);
    const taken = this.calls.get(tag);
    const errand = request.method === "INVITE" && !request.toTag ? errandOf(request.target) : undefined;
    if (errand) {
      if (!taken) this.admit(tag, errand, request, respond);
    } else if (request.toTag && taken?.call) taken.call.received(request);
    // A CANCEL comes too late: the call is answered at once.
    else if (request.method !== "ACK") respond(request, request.method === "CANCEL" ? OK : NO_CALL);
  }

  /** What has been recorded so far is saved. */
  async stop(): Promise<void> {
    this.isStopped = true;
    this.mailing.stop();
    const calls = [...this.calls.values()];
    for (const { call } of calls) call?.end();
    await Promise.all(calls.map(({ over }) => over));
  }

  private admit(tag: string, errand: Errand, invite: Message, respond: (to: Message, reply: Reply) => void): void {
    const { bounds, alerts, core } = this.needs;
    const alike = [...this.calls.values()].filter(
      ({ user, purpose }) => user === errand.user && purpose === errand.purpose,
    );
    if (this.size >= bounds.voicemailCalls || alike.length >= MAX_FOR_A_USER) return void respond(invite, BUSY);
    const taken: Taken = { ...errand };
    this.calls.set(tag, taken);
    taken.over = this.serve(taken, invite, respond)
      .catch((error) => {
        alerts.raise({
          key: "voicemail",
          severity: "warning",
          text: `The voicemail of ${errand.user} failed: ${messageOf(error)}`,
        });
        if (!taken.call) respond(invite, { status: 500, reason: "Voicemail Failed" });
      })
      .finally(() => {
        const dialog = core.dialogs.find(invite.callId, invite.fromTag, tag);
        const ending = taken.isCutOff
          ? "the message reached its longest time or the quota"
          : "the voicemail had finished";
        if (dialog) core.dialogs.hangUp(dialog, this.isStopped ? "the voicemail was stopped" : ending);
        this.calls.delete(tag);
      });
  }

  private async serve(taken: Taken, invite: Message, respond: (to: Message, reply: Reply) => void): Promise<void> {
    const { timers, random, outlets, pool, mailboxes } = this.needs;
    const line = new Line(timers, random, (packet, port) => socket.send(packet, LOOPBACK, port));
    const socket: Datagrams = await outlets.datagrams(
      LOOPBACK,
      0,
      (packet, _, port) => port === line.terms?.port && line.received(packet),
    );
    const call = new Call({ timers, line, port: socket.port, respond, isRelayPort: (port) => pool.has(port) });
    taken.call = call;
    try {
      if (this.isStopped) return respond(invite, BUSY);
      if (!call.invited(invite)) return;
      await call.acknowledged;
      if (line.isClosed) return;
      line.open();
      const { user, purpose } = taken;
      if (purpose === "listen") await playMessages(line, mailboxes, user);
      else taken.isCutOff = await takeMessage(line, mailboxes, user, this.keeper(user, invite));
    } finally {
      call.end();
      socket.close();
    }
  }

  private keeper(user: string, invite: Message): (audio: Uint8Array) => Promise<void> {
    const { mailboxes, settings, timers } = this.needs;
    const [caller, name] = [shown(userOf(invite.fromUri)), shown(unquoted(parseNameAddr(invite.from)?.display ?? ""))];
    const envelope = { user, caller, name, time: Math.round(timers.clock.wall()) };
    return async (audio) => {
      await mailboxes.add(envelope, audio, settings.get("voicemail-email") === "on");
      if (!this.isStopped) this.mailing.wake();
    };
  }
}
