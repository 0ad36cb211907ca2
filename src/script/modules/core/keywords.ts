import { Alarm } from "../../../base/timers.ts";
import { isMyself, leadsHere } from "../../../proxy/myself.ts";
import { type Ip, inSubnet, parseSubnet } from "../../../sip/ip.ts";
import { MAX_MESSAGE } from "../../../sip/table.ts";
import { parseUri } from "../../../sip/uri.ts";
import { DEFAULT_PORT } from "../../../sip/via.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Context } from "../../context.ts";
import type { Keyword } from "../../language/module.ts";
import { refuse } from "../checks.ts";

export function isOwnUri({ box }: Context, text: string): boolean {
  const uri = parseUri(text);
  return uri !== undefined && uri.host !== "" && leadsHere(box.core, uri);
}

function uriKeyword(about: string, get: (ctx: Context) => string): Keyword<Context> {
  return { about: `${about} It may be compared with \`myself\`.`, get, isMyself: (ctx) => isOwnUri(ctx, get(ctx)) };
}

const HOST_FRESH_MS = 60_000;

/** A condition cannot wait for the DNS, so the name is looked up beforehand, and again each minute. */
function watchHost(config: ScriptConfig, host: string): () => readonly Ip[] {
  let addresses: readonly Ip[] = [];
  config.startups.push(({ core: { network, timers } }, stack) => {
    const alarm = new Alarm(() => {
      timers.arm(alarm, HOST_FRESH_MS);
      network.lookup(host, (found) => {
        addresses = found;
      });
    });
    alarm.expire();
    stack.defer(() => timers.cancel(alarm));
  });
  return () => addresses;
}

function addressKeyword(about: string, address: (ctx: Context) => Ip): Keyword<Context> {
  return {
    about: `${about} It may be compared with an address, a subnet, a host name or \`myself\`.`,
    get: (ctx) => address(ctx).text,
    equals(operand, config) {
      if (config && /^[a-z][\w-]*(\.[\w-]+)*\.?$/i.test(operand)) {
        const addresses = watchHost(config as ScriptConfig, operand);
        return (ctx) => addresses().some(({ text }) => text === address(ctx).text);
      }
      const subnet = parseSubnet(operand) ?? refuse(operand, "is not an IP address or a subnet such as 10.0.0.0/8");
      return (ctx) => inSubnet(address(ctx), subnet);
    },
    isMyself: (ctx) => isMyself(ctx.box.core, address(ctx).host, 0),
  };
}

function choiceKeyword(about: string, choices: readonly string[], get: (ctx: Context) => string): Keyword<Context> {
  return {
    about,
    get,
    equals(operand) {
      const wanted = choices.find((choice) => choice.toLowerCase() === operand.toLowerCase());
      if (!wanted) refuse(operand, `is not one of ${choices.join(", ")}`);
      return (ctx) => get(ctx) === wanted;
    },
  };
}

const requestUri = ({ draft }: Context): string => (draft.message.status ? "" : draft.target.uri);

export const keywords: Record<string, Keyword<Context>> = {
  method: { about: "The method; in a reply, that of its request.", get: ({ draft }) => draft.message.method },
  status: { about: "The status of a reply.", get: ({ draft }) => draft.message.status || null },
  uri: uriKeyword("The Request-URI, as the script has left it.", requestUri),
  "uri:host": {
    about: "Its host.",
    get: (ctx) => parseUri(requestUri(ctx))?.host ?? null,
    isMyself: (ctx) => isMyself(ctx.box.core, parseUri(requestUri(ctx))?.host ?? "-", 0),
  },
  "uri:port": { about: "Its port, or 5060.", get: (ctx) => parseUri(requestUri(ctx))?.port || DEFAULT_PORT },
  from_uri: uriKeyword("The URI in From.", ({ draft }) => draft.message.fromUri),
  to_uri: uriKeyword("The URI in To.", ({ draft }) => draft.message.toUri),
  src_ip: addressKeyword("The address that the message came from.", ({ draft }) => draft.source.remote),
  src_port: { about: "The port that it came from.", get: ({ draft }) => draft.source.port },
  dst_ip: addressKeyword("The box's address at which it arrived.", ({ draft }) => draft.source.local),
  dst_port: { about: "The port at which it arrived.", get: ({ draft }) => draft.source.listener.port },
  to_ip: addressKeyword(
    "In onsend_route, where the message goes.",
    ({ sending, draft }) => (sending?.flow ?? draft.source).remote,
  ),
  to_port: { about: "That port.", get: ({ sending }) => sending?.flow.port ?? null },
  snd_ip: addressKeyword(
    "In onsend_route, the address that it leaves from.",
    ({ sending, draft }) => (sending?.flow ?? draft.source).local,
  ),
  snd_port: { about: "That port.", get: ({ sending }) => sending?.flow.listener.port ?? null },
  proto: choiceKeyword(
    "Its transport: UDP or TCP.",
    ["udp", "tcp", "tls", "sctp", "ws", "wss"],
    ({ draft }) => draft.source.listener.transport,
  ),
  af: choiceKeyword("Its address family: INET or INET6.", ["INET", "INET6"], ({ draft }) =>
    draft.source.remote.v6 ? "INET6" : "INET",
  ),
  "msg:len": { about: "Its size in bytes.", get: ({ draft }) => draft.message.text.length },
  max_len: { about: "The size of the largest message that the box takes.", get: () => MAX_MESSAGE },
};
