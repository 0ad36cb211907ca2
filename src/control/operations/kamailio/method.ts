import type { Role } from "../../../services/access/access.ts";
import type { Running } from "../../context.ts";
import { defineOperation, needingServer, type Params, type ServerOperation, type Values } from "../../operation.ts";

const ONLY_READS = /\.(get|dump|list|help|pwd|arg|shvGet)$/;

/** A method with Kamailio's name, positional parameters and shape of result. `usage` is its name and an example of those. */
export function method<Entries extends Params>(
  usage: string,
  about: string,
  role: Role,
  params: Entries,
  run: (box: Running, params: Values<Entries>) => unknown,
): ServerOperation<Running> {
  const name = usage.replace(/ .*/s, "");
  const audit = ONLY_READS.test(name) ? { audit: false as const } : {};
  const example = `rpc ${usage}`;
  return needingServer(
    defineOperation({ name, command: false, about, example, role, params, run, render: () => [], ...audit }),
  );
}
