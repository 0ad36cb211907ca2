import { assign } from "./configure.ts";
import { type Constant, requireInteger } from "./constants.ts";
import type { Scope } from "./scope.ts";

/** A live parameter of a module, or one of the script's own `group.name` settings. */
export interface Adjustable {
  readonly group: string;
  readonly name: string;
  readonly about: string;
  get(): Constant;
  /** Throws a Failure for a value that it cannot take. */
  set(value: Constant): void;
}

export function adjustablesOf<C, K>(scope: Scope<C, K>): Adjustable[] {
  const { vocabulary, custom, config } = scope;
  const parameters = [...vocabulary.loaded].flatMap(({ name: group, parameters = {} }) =>
    Object.entries(parameters).flatMap(([name, parameter]): Adjustable[] => {
      if ("ignored" in parameter || !parameter.get) return [];
      const get = (): Constant => {
        const value = parameter.get?.(config);
        return typeof value === "string" ? value : Number(value);
      };
      return [{ group, name, about: parameter.about, get, set: (value) => assign(scope, parameter, name, value) }];
    }),
  );
  const settings = [...custom].map(([key, first]): Adjustable => {
    const [group = "", ...name] = key.split(".");
    return {
      group,
      name: name.join("."),
      about: "A setting of the script's own.",
      get: () => custom.get(key) ?? first,
      set: (value) => void custom.set(key, typeof first === "number" ? requireInteger(key, value) : String(value)),
    };
  });
  return [...parameters, ...settings];
}
