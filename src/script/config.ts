import type { LogLevel } from "../base/log.ts";
import { defaultScreeningConfig, type ScreeningConfig } from "../guard/screening/config.ts";
import { defaultProxyConfig, type ProxyConfig } from "../proxy/config.ts";
import { type DialogConfig, defaultDialogConfig } from "../proxy/dialogs.ts";
import { type AuthConfig, defaultAuthConfig } from "../services/auth/config.ts";
import { defaultLayout, type Layout } from "../services/htable/rows.ts";
import type { Definition } from "../services/htable/table.ts";
import { defaultRegistrarConfig, type RegistrarConfig } from "../services/registrar/config.ts";
import { DEFAULT_PORT } from "../sip/via.ts";
import { defaultTiming, type Timing } from "../transaction/timing.ts";
import type { Transport } from "../transport/network.ts";
import { defaultSocketOptions, type SocketOptions } from "../transport/sockets.ts";
import type { Box } from "./context.ts";
import type { Value } from "./language/module.ts";

/** How the server runs as a process. SER's command line can say the same. */
export interface ProcessConfig {
  forks: boolean;
  /** Undefined where the script does not say. */
  logsToStderr: boolean | undefined;
  logFacility: number;
  logName: string;
  /** The path of the management FIFO, its permissions, and the folder of its replies. */
  fifo: string;
  fifoMode: number;
  fifoFolder: string;
  user: string;
  group: string;
  workdir: string;
}

/** Runs when its script comes into use. What it puts on the stack is undone when another does. */
export type Startup = (box: Box, stack: DisposableStack) => void;

/** All that a script's settings and module parameters decide. */
export interface ScriptConfig {
  /** As `-l` takes them. Those of the command line replace these. */
  readonly listen: string[];
  /** For a listener that names none. */
  port: number;
  readonly disabledTransports: Set<Transport>;
  logLevel: LogLevel;
  readonly sockets: SocketOptions;
  readonly timing: Timing;
  readonly proxy: ProxyConfig;
  readonly dialog: DialogConfig;
  readonly registrar: RegistrarConfig;
  readonly auth: AuthConfig;
  readonly screening: ScreeningConfig;
  /** The highest Max-Forwards that the maxfwd module lets pass. */
  maxForwardsLimit: number;
  /** Sets the variable that takes the attributes of a dial plan rule. */
  dialplanAttributes?: (ctx: unknown, value: string) => void;
  /** What options_reply says, by header name. */
  readonly capabilities: Record<string, string>;
  logPrefix: string;
  /** The script's `$var` and `$shv`, by name. */
  readonly variables: Map<string, { value: Value }>;
  /** False for a script from the web page, which must reach neither the box's files nor its shell. */
  mayUseFiles: boolean;
  readonly process: ProcessConfig;
  readonly tables: Map<string, Definition>;
  readonly tableLayout: Layout;
  /** The size of each mqueue. */
  readonly queues: Map<string, number>;
  readonly startups: Startup[];
  /** See `ownPart`. */
  readonly parts: Map<unknown, unknown>;
}

export const defaultScriptConfig = (): ScriptConfig => ({
  listen: [],
  port: DEFAULT_PORT,
  disabledTransports: new Set(),
  logLevel: "info",
  sockets: defaultSocketOptions(),
  timing: defaultTiming(),
  proxy: defaultProxyConfig(),
  dialog: defaultDialogConfig(),
  registrar: defaultRegistrarConfig(),
  auth: defaultAuthConfig(),
  screening: defaultScreeningConfig(),
  maxForwardsLimit: 70,
  capabilities: { Accept: "*/*", "Accept-Encoding": "", "Accept-Language": "en", Supported: "" },
  logPrefix: "",
  variables: new Map(),
  mayUseFiles: true,
  process: {
    forks: true,
    logsToStderr: undefined,
    logFacility: 3,
    logName: "ringfence",
    fifo: "",
    fifoMode: 0o600,
    fifoFolder: "/tmp",
    user: "",
    group: "",
    workdir: "",
  },
  tables: new Map(),
  tableLayout: defaultLayout(),
  queues: new Map(),
  startups: [],
  parts: new Map(),
});

/** Takes over the settings of another script, in the objects that the running parts hold. Says whether all of them apply at once. */
export function adoptConfig(config: ScriptConfig, next: ScriptConfig): boolean {
  const {
    process,
    listen,
    port,
    disabledTransports,
    sockets,
    timing,
    proxy,
    dialog,
    registrar,
    auth,
    screening,
    ...plain
  } = next;
  const shared = { timing, proxy, dialog, registrar, auth, screening };
  for (const key of Object.keys(shared) as (keyof typeof shared)[]) Object.assign(config[key], shared[key]);
  Object.assign(config, { dialplanAttributes: undefined }, plain);
  const fixed = { process, listen, port, disabledTransports, sockets };
  return (Object.keys(fixed) as (keyof typeof fixed)[]).every((key) => Bun.deepEquals(config[key], fixed[key]));
}
