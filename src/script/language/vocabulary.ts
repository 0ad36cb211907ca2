import type { Module } from "./module.ts";
import { Mistake } from "./problems.ts";
import { didYouMean } from "./suggest.ts";

type Table = "functions" | "variables" | "keywords" | "transformations";
type Entry<C, K, T extends Table> = NonNullable<Module<C, K>[T]>[string];

export function own<T>(table: Record<string, T> | undefined, name: string): T | undefined {
  return table && Object.hasOwn(table, name) ? table[name] : undefined;
}

export function addLoadmodule(name: string): string {
  return `add loadmodule "${name}.so"`;
}

/** The names that the modules offer, and which of those modules the script has loaded. */
export class Vocabulary<C, K> {
  readonly loaded = new Set<Module<C, K>>();

  constructor(private modules: readonly Module<C, K>[]) {}

  /** A script's own module. */
  add(module: Module<C, K>): void {
    if (this.module(module.name)) throw new Mistake(`there is already a module ${module.name}`);
    for (const name of Object.keys(module.functions ?? {})) {
      const owner = this.modules.find(({ functions }) => own(functions, name));
      if (owner) throw new Mistake(`${name} is already a function of ${owner.name}`);
    }
    this.modules = [...this.modules, module];
  }

  mayWaitIn(name: string): boolean {
    return this.modules.some(({ functions }) => own(functions, name)?.waits);
  }

  /** Throws unless a module that is loaded raises this event. */
  checkEvent(name: string): void {
    const matches = (event: string) => (event.endsWith("*") ? name.startsWith(event.slice(0, -1)) : name === event);
    const eventsOf = ({ events }: Module<C, K>) => Object.keys(events ?? {});
    const owner = this.modules.find((module) => eventsOf(module).some(matches));
    if (!owner) throw new Mistake(`there is no event ${name}`, didYouMean(name, this.modules.flatMap(eventsOf)));
    if (!this.loaded.has(owner))
      throw new Mistake(`${name} belongs to ${owner.name}, which is not loaded`, addLoadmodule(owner.name));
  }

  module(name: string): Module<C, K> | undefined {
    return this.modules.find((each) => each.name === name) ?? this.modules.find((each) => each.aliases?.includes(name));
  }

  unknownModule(name: string): Mistake {
    const names = this.modules.flatMap((module) => [module.name, ...(module.aliases ?? [])]);
    return new Mistake(
      `there is no module ${name}`,
      didYouMean(name, names) ?? "docs/moving-over.md says what takes the place of some",
    );
  }

  offers(table: Table, name: string): boolean {
    return [...this.loaded].some((module) => Object.hasOwn(module[table] ?? {}, name));
  }

  /** `builtIn` holds the language's own names, which only serve as suggestions. */
  find<T extends Table>(table: T, name: string, builtIn: string[] = []): Entry<C, K, T> {
    const prefix = table === "variables" ? "$" : "";
    for (const module of [...this.loaded, ...this.modules]) {
      const entry = own(module[table] as Record<string, Entry<C, K, T>> | undefined, name);
      if (!entry) continue;
      if (this.loaded.has(module)) return entry;
      // One error is enough for each missing loadmodule.
      this.loaded.add(module);
      throw new Mistake(`${prefix}${name} belongs to ${module.name}, which is not loaded`, addLoadmodule(module.name));
    }
    const reason = table === "functions" && this.modules.flatMap(({ absent }) => own(absent, name) ?? [])[0];
    if (reason) throw new Mistake(`${name} is not supported: ${reason}`);
    const names = [...this.loaded, ...this.modules].flatMap((module) => Object.keys(module[table] ?? {}));
    const message = `there is no ${table.slice(0, -1)} ${prefix}${name}`;
    throw new Mistake(message, didYouMean(name, [...names, ...builtIn], prefix));
  }
}
