import type { Constant } from "./constants.ts";
import type { Machine } from "./machine.ts";
import type { Problems } from "./problems.ts";
import type { Routes } from "./routes.ts";
import type { Vocabulary } from "./vocabulary.ts";

/** Everything in which a script's names are looked up. */
export interface Scope<C, K> {
  config: K;
  problems: Problems;
  vocabulary: Vocabulary<C, K>;
  routes: Routes<C>;
  machine: Machine;
  /** The script's own `group.name = value` settings. */
  custom: Map<string, Constant>;
}
