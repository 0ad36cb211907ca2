import type { ScriptConfig } from "../config.ts";
import type { Parameter } from "../language/module.ts";
import { refuse, requireOneLine, requireRange } from "./checks.ts";

export type Setting = Exclude<Parameter<ScriptConfig>, { ignored: string }>;
type KeyOf<Part, Type> = { [Key in keyof Part]: Part[Key] extends Type ? Key : never }[keyof Part];

/** A module's own part of a script's configuration, made when it is first asked for. */
export function ownPart<Part>(initial: () => Part): (config: ScriptConfig) => Part {
  return ({ parts }) => {
    if (!parts.has(initial)) parts.set(initial, initial());
    return parts.get(initial) as Part;
  };
}

/** Makes live parameters of the fields of one part of the configuration. */
export function parametersOf<Part>(partOf: (config: ScriptConfig) => Part) {
  const put = (config: ScriptConfig, key: keyof Part, value: unknown): void => {
    partOf(config)[key] = value as Part[keyof Part];
  };
  return {
    /** With `field` false, the parameter says the opposite of the field. */
    toggle: (key: KeyOf<Part, boolean>, about: string, field = true): Setting => ({
      about,
      kind: "boolean",
      get: (config) => partOf(config)[key] === field,
      set: (config, isOn) => put(config, key, isOn === field),
    }),
    number: (key: KeyOf<Part, number>, least: number, most: number, about: string): Setting => ({
      about,
      kind: "integer",
      get: (config) => Number(partOf(config)[key]),
      set: (config, value) => put(config, key, requireRange("in range", value, least, most)),
    }),
    text: (key: KeyOf<Part, string>, about: string, accept = requireOneLine): Setting => ({
      about,
      kind: "string",
      get: (config) => String(partOf(config)[key]),
      set: (config, value) => put(config, key, accept(value)),
    }),
    /** A number that stands for one of `modes`. */
    mode: <Key extends keyof Part>(key: Key, modes: readonly Part[Key][], about: string): Setting => ({
      about,
      kind: "integer",
      get: (config) => modes.lastIndexOf(partOf(config)[key]),
      set: (config, value) => put(config, key, modes[requireRange("a mode", value, 0, modes.length - 1)]),
    }),
  };
}

export const proxyParameters = parametersOf(({ proxy }) => proxy);

/** Parameters that have no effect for one reason. Each of `names` may be several, with white space between them. */
export function ignored(reason: string, ...names: string[]): Record<string, { ignored: string }> {
  return Object.fromEntries(names.flatMap(words).map((name) => [name, { ignored: reason }]));
}

/** Functions that a script cannot have, for one reason. */
export function lacking(reason: string, names: string): Record<string, string> {
  return Object.fromEntries(words(names).map((name) => [name, reason]));
}

export const words = (text: string): string[] => text.split(/[\s,]+/).filter((word) => word !== "");

export const OWN_STORE = "the table is in the box's own store";

/** `a=1;b="x;y"`, as modules define their tables and timers. */
export function attributesOf(text: string, known: string): Map<string, string> {
  const items = text.match(/(?:"[^"]*"|[^;])+/g) ?? [];
  return new Map(
    items.flatMap((item) => {
      const [, name = "", value = ""] = /^\s*([^=]*?)\s*(?:=\s*"?(.*?)"?\s*)?$/s.exec(item) ?? [];
      if (name && !words(known).includes(name.toLowerCase())) refuse(name, `is not one of ${words(known).join(", ")}`);
      return name ? [[name.toLowerCase(), value]] : [];
    }),
  );
}

/** `$avp(s:name)`, `name` or SER's bare number, as `Exchange.avps` has it. */
export function avpName(text: string): string {
  return /^\d+$/.test(text) ? `i:${text}` : text.replace(/^\$avp\((.*)\)$/, "$1").replace(/^s:/, "");
}
