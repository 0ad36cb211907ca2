/** The kinds of value that a setting can have. */
import * as v from "valibot";
import { parseSubnet } from "../../sip/ip.ts";
import { parseUri } from "../../sip/uri.ts";
import { matching } from "./values.ts";

export interface Setting<Value> {
  readonly about: string;
  /** From the text that was typed to the value, which is stored as JSON. */
  readonly schema: v.GenericSchema<string, Value>;
  /** A function is called once for each box, and its result stored. */
  readonly default: Value | (() => Value);
  /** For the web page to offer. */
  readonly choices?: () => readonly string[];
  /** What may be shown of a value that holds a secret. */
  readonly mask?: (value: string) => string;
}

export const setting = <Value>(definition: Setting<Value>) => definition;

export function hostOf(text: string): string | undefined {
  const bracketed = /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(text) ? `[${text}]` : text;
  return /^([\w.-]{1,253}|\[[\da-f:.]+\])$/i.test(bracketed) ? parseUri(`sip:${bracketed}`)?.host : undefined;
}

/** `convert` gives the stored form, or undefined for text that will not do. */
export const converted = (convert: (text: string) => string | undefined, advice: string) =>
  v.pipe(v.string(), v.trim(), v.transform(convert), v.string(advice));

export const listOf = (item: v.GenericSchema<string, string>) =>
  v.pipe(
    v.string(),
    v.transform((text): string[] => [...new Set(text.match(/[^\s,;]+/g))]),
    v.array(item),
  );

export function wholeNumber(least: number, most: number) {
  const advice = `give a whole number from ${least} to ${most}`;
  return v.pipe(matching(/^\d+$/, advice), v.transform(Number), v.minValue(least, advice), v.maxValue(most, advice));
}

function urlOf(text: string, ...schemes: string[]): string | undefined {
  const url = URL.parse(text);
  return url?.hostname && schemes.includes(url.protocol) && !/%(?![\da-f]{2})/i.test(text) ? url.href : undefined;
}

/** A webhook's path is often its password. */
export const maskUrl = (url: string): string =>
  url.replace(/(\/\/[^:/]*:)[^@/]*@/, "$1***@").replace(/(\/\/[^/]*\/).+/, "$1***");

/** What was shown masked cannot be saved again: the secret would be lost, or go to another host. */
export const secretUrl = (schemes: string[], advice: string) =>
  v.pipe(
    v.string(),
    v.check((text) => !text.includes("***"), "type the hidden part again in place of ***"),
    converted((text) => urlOf(text, ...schemes), advice),
  );

export const NETWORKS = listOf(converted((text) => parseSubnet(text) && text, "give networks such as 192.168.1.0/24"));

/** HOST or HOST:PORT. */
export function endpointOf(text: string): { host: string; port: number } | undefined {
  const uri = /^[\w.:[\]-]{1,260}$/.test(text) ? parseUri(`sip:${hostOf(text) ?? text}`) : undefined;
  return uri && { host: uri.host, port: uri.port };
}

export function endpoint(advice: string) {
  return converted((text) => {
    const { host, port } = endpointOf(text) ?? {};
    return port ? `${host}:${port}` : host;
  }, advice);
}

const POSITIONS = ["off", "on"] as const;

export const onOrOff = (about: string, atFirst: (typeof POSITIONS)[number] = "off") =>
  setting({
    about,
    schema: v.pipe(v.string(), v.picklist(POSITIONS, "give on or off")),
    choices: () => POSITIONS,
    default: atFirst,
  });

export const secret = (about: string) =>
  setting({
    about,
    schema: v.pipe(
      v.string(),
      v.check((text) => !text.includes("***"), "type it again in place of ***"),
      v.regex(/^\P{C}{1,128}$/u, "use one line of up to 128 characters"),
    ),
    default: "",
    mask: (value) => value && "***",
  });
