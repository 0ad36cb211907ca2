import { userPart } from "./aor.ts";
import type { RegistrarConfig } from "./config.ts";
import type { Binding, Location } from "./location.ts";

/** A table of the location service, under a script's parameters. */
export interface Registrar {
  readonly location: Location;
  readonly config: Readonly<RegistrarConfig>;
  readonly table: string;
}

export function bindingsOf({ location, config, table }: Registrar, aor: string): readonly Binding[] {
  const bindings = location.bindings(aor, table);
  return config.caseSensitive ? bindings.filter((binding) => userPart(binding.aor) === userPart(aor)) : bindings;
}
