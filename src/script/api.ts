/** What `import … from "ringfence"` gives a script's own module. See docs/script-modules.md. */
export { Failure } from "../base/failure.ts";
export type { Box, Context, ScriptModule } from "./context.ts";
export {
  boolean,
  checked,
  fn,
  integer,
  literal,
  optional,
  regex,
  routeName,
  text,
  transformation,
  type Value,
  variable,
  waitingFn,
} from "./language/module.ts";
export { ownPart, parametersOf } from "./modules/parameters.ts";
