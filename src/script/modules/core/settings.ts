import { Failure } from "../../../base/failure.ts";
import { namedHostIn, parseListenAddress } from "../../../transport/listen-address.ts";
import type { ProcessConfig, ScriptConfig } from "../../config.ts";
import type { Parameter } from "../../language/module.ts";
import { asBoolean } from "../../language/values.ts";
import { refuse, requireHeaderLines, requireOwnFiles, requireRange } from "../checks.ts";
import { logLevelOf } from "../logging.ts";
import { ignored, proxyParameters as proxy, type Setting, words } from "../parameters.ts";
import { withSynonyms } from "../synonyms.ts";
import { hostAndPort } from "../uri-parts.ts";

/** RFC 1349. */
const TOS_NAMES = new Map(Object.entries({ IPTOS_LOWDELAY: 0x10, IPTOS_THROUGHPUT: 0x08, IPTOS_RELIABILITY: 0x04 }));

/** RFC 5424 §6.2.1. */
const FACILITIES =
  "KERN USER MAIL DAEMON AUTH SYSLOG LPR NEWS UUCP CRON AUTHPRIV FTP - - - - LOCAL0 LOCAL1 LOCAL2 LOCAL3 LOCAL4 LOCAL5 LOCAL6 LOCAL7";
const LEVELS = { error: -1, warn: 0, info: 2, debug: 3 };

/** One that applies from the next start, and that only a script started with -f may give. */
function ofProcess<Key extends keyof ProcessConfig>(
  key: Key,
  about: string,
  read: (text: string) => ProcessConfig[Key],
): Setting {
  return {
    about,
    kind: "string",
    set(config, text) {
      if (typeof config.process[key] === "string") requireOwnFiles(config);
      config.process[key] = read(text);
    },
  };
}

const isOn = (text: string): boolean => asBoolean(text) ?? refuse(text, "is not yes or no");

function facility(name: string): number {
  const number = FACILITIES.split(" ").indexOf(name.replace(/^LOG_/, ""));
  return number >= 0 ? number : refuse(name, "is not a facility such as LOG_DAEMON or LOG_LOCAL0");
}

function signature(key: "serverLine" | "userAgentLine", about: string): Setting {
  return {
    about,
    kind: "string",
    set(config, line) {
      config.proxy[key] = line && requireHeaderLines(line, line);
      config.proxy.signs = true;
    },
  };
}

function addListeners(config: ScriptConfig, text: string): void {
  for (const address of words(text)) {
    if (address === "advertise" || address === "name")
      throw new Failure(
        `a listener's ${address} is not supported${address === "name" ? "" : ": use `ringfence set public-address`"}`,
      );
    if (!namedHostIn(address)) parseListenAddress(address);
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
    get: ({ logLevel }) => LEVELS[logLevel],
    set(config, level) {
      config.logLevel = logLevelOf(level);
    },
  },
  listen: {
    about:
      "Adds a listener: `[udp:|tcp:|tls:]HOST[:PORT]`, where HOST is an address, a name or an interface. `-l` replaces these.",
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
  sip_warning: proxy.toggle(
    "warns",
    "The box's own replies carry a Warning that tells how it saw the request. Off by default.",
  ),
  server_signature: proxy.toggle(
    "signs",
    "They carry Server, and requests made for a script User-Agent. Off by default.",
  ),
  server_header: signature("serverLine", "That whole line, which also turns server_signature on."),
  user_agent_header: signature("userAgentLine", "The same for requests."),
  use_dns_failover: proxy.toggle("failover", "A branch moves on to further addresses of its next hop. On by default."),
  disable_dns_failover: proxy.toggle("failover", "The opposite.", false),
  ...withSynonyms(
    ["use_dst_blocklist", "use_dst_blacklist"],
    proxy.toggle(
      "barsPeers",
      "A peer that has failed is left out, with 477, rather than tried last. A trunk never is. Off by default.",
    ),
  ),
  ...withSynonyms(
    ["dst_blocklist_expire", "dst_blacklist_expire"],
    proxy.number("barSeconds", 1, 86_400, "For so many seconds. 60 by default."),
  ),
  fork: ofProcess("forks", "With no, a server that is started without `serve` stays in the foreground.", isOn),
  log_stderror: ofProcess(
    "logsToStderr",
    "With no, the log goes to syslog; under `serve`, to standard error as well.",
    isOn,
  ),
  log_facility: ofProcess("logFacility", "The facility there. LOG_DAEMON by default.", facility),
  log_name: ofProcess("logName", "The name there.", (name) =>
    /^[\w.-]+$/.test(name) ? name : refuse(name, "is not one word"),
  ),
  fifo: ofProcess("fifo", "The path of SER's management FIFO. There is none by default.", String),
  fifo_mode: ofProcess(
    "fifoMode",
    "Its permissions. 0600 by default. Whoever can write to it is an administrator.",
    (mode) => requireRange("a mode such as 0660", mode, 0, 0o777),
  ),
  fifo_dir: ofProcess("fifoFolder", "The folder of its replies. /tmp by default.", String),
  ...withSynonyms(["user", "uid"], ofProcess("user", "The user to run as.", String)),
  ...withSynonyms(["group", "gid"], ofProcess("group", "The group to run as.", String)),
  ...withSynonyms(["workdir", "wdir"], ofProcess("workdir", "The working directory.", String)),
  ...ignored("one process handles all messages", "children tcp_children socket_workers async_workers"),
  ...ignored("the messages of one Call-ID are always handled in order", "route_locks_size"),
  ...ignored(
    "memory is taken as it is needed",
    "shm shm_mem_size shm_force_alloc mlock_pages pv_buffer_size pv_buffer_slots",
  ),
  ...ignored("there is no memory debugger", "memdbg memlog mem_join mem_safety mem_summary disable_core_dump"),
  ...ignored(
    "each line of the log is plain text that starts with its time and level",
    "log_prefix log_prefix_mode log_color",
  ),
  ...ignored("the box never looks up its own names; give them with alias", "auto_aliases"),
  ...ignored("a Via is never checked against the DNS; replies go to the source", "dns rev_dns check_via reply_to_via"),
  ...ignored(
    "NAPTR, SRV and both kinds of address are always used, and cached",
    "use_dns_cache dns_try_naptr dns_srv_lb dns_try_ipv6",
  ),
  ...ignored("a branch is always signed, and needs no table", "syn_branch"),
  ...ignored("the interface that faces the peer is always used", "mhomed"),
  ...ignored("no route is timed", "latency_limit_action latency_limit_db latency_log"),
  ...ignored("the box has no SCTP", "disable_sctp"),
  ...ignored(
    "connections have the limits of docs/reliability.md",
    "tcp_connection_lifetime tcp_max_connections tls_max_connections tcp_connect_timeout tcp_send_timeout",
    "tcp_rd_buf_size tcp_keepalive tcp_crlf_ping open_files_limit",
  ),
  ...ignored("a message on a connection always needs its Content-Length", "tcp_accept_no_cl"),
  ...ignored("one limit of 100,000 covers all loops and route calls for a message", "max_while_loops"),
};
