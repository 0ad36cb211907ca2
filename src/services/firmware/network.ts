/** The network settings of an image. The helper keeps them, so a backup of one box never moves another's address. */
import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { type Ip, inSubnet, isLoopback, isUnicast, parseIp, parseSubnet, type Subnet } from "../../sip/ip.ts";
import { accept, matching, quote } from "../settings/values.ts";
import type { Facts } from "./helper.ts";

/** Behind the second port in inline mode. The box is .1, and leases .2. */
export const GATEWAY_NETWORK = parseSubnet("172.31.255.0/29") as Subnet;

const MAX_LIST = 16;

function ipv4(text: string): Ip | undefined {
  const ip = /^[\d.]+$/.test(text) ? parseIp(text) : undefined;
  return ip?.text === text ? ip : undefined;
}

function isHost(text: string): boolean {
  const ip = ipv4(text);
  return ip !== undefined && isUnicast(ip) && !isLoopback(ip);
}

function isOwnAddress(text: string): boolean {
  const [, host = "", bits] = /^(.*)\/([89]|[12]\d|30)$/.exec(text) ?? [];
  const last = 2 ** (32 - Number(bits)) - 1;
  const number = (ipv4(host)?.words[3] ?? 0) & last;
  return isHost(host) && number !== 0 && number !== last;
}

function isNetwork(text: string): boolean {
  const [, host = ""] = /^([^/]*)(\/([12]?\d|3[012]))?$/.exec(text) ?? [];
  return ipv4(host) !== undefined;
}

const isServer = (text: string): boolean =>
  /^[\d.]+$/.test(text) ? isHost(text) : /^[a-z\d][a-z\d.-]{0,252}$/i.test(text);

const such = (test: (text: string) => boolean, advice: string) => v.pipe(v.string(), v.trim(), v.check(test, advice));

const listOf = (test: (text: string) => boolean, advice: string) =>
  v.pipe(
    v.string(),
    v.transform((text): string[] => [...new Set(text.match(/[^\s,;]+/g))]),
    v.array(such(test, advice)),
    v.maxLength(MAX_LIST, `give at most ${MAX_LIST}`),
  );

const YES = /^(yes|true|on|1)$/i;
const PORT = v.pipe(matching(/^[1-9]\d?$/, "give the number of a port, from 1"), v.transform(Number));

/** Each is read from text, and empty text gives its default. */
const FIELDS = {
  address: {
    schema: v.pipe(
      v.string(),
      v.trim(),
      v.toLowerCase(),
      v.check((text) => text === "dhcp" || isOwnAddress(text), "give dhcp, or one such as 192.168.1.20/24"),
    ),
    initial: "dhcp",
  },
  router: { schema: such((text) => text === "" || isHost(text), "give an IPv4 address"), initial: "" },
  dns: { schema: listOf(isHost, "give IPv4 addresses"), initial: "" },
  ntp: { schema: listOf(isServer, "give host names or IPv4 addresses"), initial: "" },
  name: {
    schema: v.pipe(
      matching(/^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/i, "use up to 63 letters, digits and -, without .local"),
      v.toLowerCase(),
    ),
    initial: "ringfence",
  },
  manageFrom: { schema: listOf(isNetwork, "give IPv4 networks such as 192.168.1.0/24"), initial: "" },
  inline: {
    schema: v.pipe(
      matching(/^(yes|true|on|1|no|false|off|0)$/i, "give yes or no"),
      v.transform((text) => YES.test(text)),
    ),
    initial: "no",
  },
  port: { schema: PORT, initial: "1" },
  gatewayPort: { schema: PORT, initial: "2" },
};

export type NetworkKey = keyof typeof FIELDS;
export type NetworkSettings = { readonly [Key in NetworkKey]: v.InferOutput<(typeof FIELDS)[Key]["schema"]> };
/** What is undefined stays as it is. */
export type NetworkChanges = { readonly [Key in NetworkKey]?: string | number | boolean | undefined };

export const NETWORK_KEYS = Object.keys(FIELDS) as NetworkKey[];

/** Such as manage-from. */
export const spelt = (key: NetworkKey, joint: string): string =>
  key.replace(/[A-Z]/g, (letter) => joint + letter.toLowerCase());

export function acceptNetworkValue(key: NetworkKey, text: string): NetworkSettings[NetworkKey] {
  return accept(FIELDS[key].schema, spelt(key, "-"), text.trim() || FIELDS[key].initial);
}

const settingsOf = (textOf: (key: NetworkKey) => string): NetworkSettings =>
  Object.fromEntries(NETWORK_KEYS.map((key) => [key, acceptNetworkValue(key, textOf(key))])) as NetworkSettings;

export const DEFAULT_NETWORK = settingsOf(() => "");

/** `ports` is how many the box has, where that is known. */
export function changeNetwork(before: NetworkSettings, changes: NetworkChanges, ports?: number): NetworkSettings {
  const next = settingsOf((key) => String(changes[key] ?? before[key]));
  const { address, router, inline, port, gatewayPort } = next;
  if (ports !== undefined && Math.max(port, inline ? gatewayPort : 0) > ports) {
    const wanted = port > ports ? `There is no port ${port}` : `Inline mode needs port ${gatewayPort}`;
    throw new Failure(`${wanted}: this box has ${ports} network port${ports === 1 ? "" : "s"}`);
  }
  if (inline && port === gatewayPort) throw new Failure("The office and the gateway each need a port of their own");
  if (address === "dhcp") {
    if (changes.router) throw new Failure("The router comes from DHCP, unless the box is given an address too");
    return { ...next, router: "" };
  }
  const [own, subnet] = [parseIp(address.replace(/\/.*/, "")) as Ip, parseSubnet(address) as Subnet];
  if (inSubnet(own, GATEWAY_NETWORK)) throw new Failure(`${quote(address)} is kept for the gateway in inline mode`);
  if (router && (router === own.text || !inSubnet(parseIp(router) as Ip, subnet)))
    throw new Failure(`The router ${quote(router)} is not another host of the network ${address}`);
  return next;
}

export function networkWords(settings: NetworkSettings): string[] {
  const stored = {
    ...settings,
    address: settings.address.replace("dhcp", ""),
    inline: settings.inline ? "yes" : "no",
  };
  return NETWORK_KEYS.map((key) => `${spelt(key, "_")}=${stored[key]}`);
}

export function readNetwork(facts: Facts) {
  const settings = settingsOf((key) => facts.one(`wanted_${spelt(key, "_")}`));
  const useOf = (number: number): string =>
    number === settings.port ? "office" : settings.inline && number === settings.gatewayPort ? "gateway" : "";
  const [address, mac = "", name = ""] = facts.all("lease")[0]?.split(" ") ?? [];
  return {
    settings,
    /** Seconds that are left to confirm the settings in. */
    revertsIn: facts.one("reverts_in") ? Math.max(0, Number(facts.one("reverts_in"))) : null,
    address: facts.one("address"),
    router: facts.one("router"),
    dns: facts.all("dns"),
    ports: facts.all("port").map((line, index) => {
      const [mac = "", carrier] = line.split(" ");
      return { number: index + 1, mac, hasCable: carrier === "1", use: useOf(index + 1) };
    }),
    gateway: address ? { address, mac, name: name === "*" ? "" : name } : null,
  };
}
