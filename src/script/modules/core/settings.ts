import { Failure } from "../../../base/failure.ts";
import { parseListenAddress } from "../../../transport/listen-address.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Parameter } from "../../language/module.ts";
import { requireRange } from "../checks.ts";
import { logLevelOf } from "../logging.ts";
import { ignored } from "../parameters.ts";
import { hostAndPort } from "../uri-parts.ts";

/** RFC 1349. */
const TOS_NAMES = new Map(Object.entries({ IPTOS_LOWDELAY: 0x10, IPTOS_THROUGHPUT: 0x08, IPTOS_RELIABILITY: 0x04 }));

const words = (text: string): string[] => text.split(/[\s,]+/).filter((word) => word !== "");

function addListeners(config: ScriptConfig, text: string): void {
  for (const address of words(text)) {
    if (address === "advertise" || address === "name") throw new Failure(`a listener's ${address} is not supported`);
    parseListenAddress(address);
    config.listen.push(address);
  }
}

function addAliases(config: ScriptConfig, text: string): void {
  for (const alias of words(text)) config.proxy.aliases.push(hostAndPort(alias.replace(/^(udp|tcp|tls):/i, "")));
}

function absent(feature: string): Parameter<ScriptConfig> {
  return {
    about: `Must be no: the box has no ${feature}.`,
    kind: "boolean",
    set(_, isOn) {
      if (isOn) throw new Failure(`the box has no ${feature}`);
    },
  };
}

export const settings: Record<string, Parameter<ScriptConfig>> = {
  debug: {
    about: "What is logged: errors at -1, warnings too at 0, information at 1 and 2 (the default), everything from 3.",
    kind: "integer",
    set(config, level) {
      config.logLevel = logLevelOf(level);
    },
  },
  listen: {
    about: "Adds a listener: `[udp:|tcp:]ADDRESS[:PORT]`. `-l` replaces these.",
    kind: "string",
    set: addListeners,
  },
  port: {
    about: "The port of listeners that name none. 5060 by default.",
    kind: "integer",
    set(config, port) {
      config.port = requireRange("a port", port, 0, 65535);
    },
  },
  alias: { about: "Adds a `HOST[:PORT]` that counts as `myself`.", kind: "string", set: addAliases },
  disable_tcp: {
    about: "Listens on UDP only.",
    kind: "boolean",
    set(config, isDisabled) {
      config.disabledTransports[isDisabled ? "add" : "delete"]("tcp");
    },
  },
  enable_tls: {
    about: "With no, opens no TLS listener. The certificate is the one of `ringfence certificate`.",
    kind: "boolean",
    set(config, isEnabled) {
      config.disabledTransports[isEnabled ? "delete" : "add"]("tls");
    },
  },
  enable_sctp: absent("SCTP"),
  maxbuffer: {
    about: "The bytes to ask for as a UDP socket's receive buffer. 4 MB by default.",
    kind: "integer",
    set(config, bytes) {
      config.sockets.receiveBuffer = requireRange("a size in bytes", bytes, 2048, 1 << 30);
    },
  },
  tos: {
    about: "The type-of-service byte of UDP packets, which is four times the DSCP. 96 (CS3) by default.",
    kind: "string",
    set(config, tos) {
      config.sockets.dscp = requireRange("a type of service", TOS_NAMES.get(tos) ?? tos, 0, 255) >> 2;
    },
  },
  ...ignored("one process handles all messages", "children", "tcp_children", "socket_workers", "async_workers"),
  ...ignored("the server always stays in the foreground", "fork"),
  ...ignored("memory is taken as it is needed", "shm", "shm_mem_size", "shm_force_alloc", "mlock_pages"),
  ...ignored("there is no memory debugger", "memdbg", "memlog", "mem_join", "mem_safety", "mem_summary"),
  ...ignored("the log is plain text on standard error", "log_stderror", "log_facility", "log_name", "log_color"),
  ...ignored("each line of the log starts with its time and level", "log_prefix", "log_prefix_mode"),
  ...ignored("the box never looks up its own names; give them with alias", "auto_aliases"),
  ...ignored("a Via is never checked against the DNS; replies go to the source", "dns", "rev_dns", "check_via"),
  ...ignored("the interface that faces the peer is always used", "mhomed"),
  ...ignored("the box has no SCTP", "disable_sctp"),
  ...ignored("one limit of 100,000 covers all loops and route calls for a message", "max_while_loops"),
};
