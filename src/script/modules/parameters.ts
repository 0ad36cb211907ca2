import type { ScriptConfig } from "../config.ts";
import type { Parameter } from "../language/module.ts";

type Setting = Parameter<ScriptConfig>;
type ProxySwitch = { [N in keyof ScriptConfig["proxy"]]: ScriptConfig["proxy"][N] extends boolean ? N : never };

export function proxySwitch(name: ProxySwitch[keyof ProxySwitch], about: string): Setting {
  return {
    about,
    kind: "boolean",
    set(config, isOn) {
      config.proxy[name] = isOn;
    },
  };
}

/** Parameters that have no effect for one reason. */
export function ignored(reason: string, ...names: string[]): Record<string, Setting> {
  return Object.fromEntries(names.map((name) => [name, { ignored: reason }]));
}
