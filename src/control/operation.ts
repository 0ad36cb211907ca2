import type * as v from "valibot";
import type { Role } from "../services/access/access.ts";

export type Params = Readonly<Record<string, v.GenericSchema>>;
export type Values<Entries extends Params> = v.InferOutput<v.StrictObjectSchema<Entries, undefined>>;

interface Description {
  /** The JSON-RPC method. */
  readonly name: string;
  /** The words on the command line, if they are not those of `name`. False for a method that only `rpc` reaches. */
  readonly command?: string | false;
  readonly about: string;
  /** What follows `ringfence`. */
  readonly example: string;
  readonly role: Role;
  /** A user may call it too, where this parameter is that user's own name. */
  readonly own?: string;
  /** How many of the first `params` are arguments on the command line. The others are flags. */
  readonly positional?: number;
  /** A method of a running server whose text, if it gives any, the command prints as a warning. */
  readonly caveat?: string;
}

interface Definition<Context, Entries extends Params, Result> extends Description {
  /** In the order of JSON-RPC's positional parameters. They give the shape; the services judge the values. */
  readonly params: Entries;
  /** Returns plain JSON data, or throws a Failure to refuse. */
  run(context: Context, params: Values<Entries>, who: string): Result | Promise<Result>;
  /** What the audit trail notes in place of the parameters. False, or no result, where it need note nothing. */
  readonly audit?: false | ((result: Result) => object | undefined);
  /** For a result that comes in pages: the parameters that ask for the next, if there is one. */
  next?(result: Result): object | null;
  /** Lines for a person. It runs in the command's process, which escapes their control characters. */
  render(result: Result): readonly string[];
}

/** A table is an array of these. One that needs less of a context fits in a table that has more. */
export interface Operation<Context> extends Description {
  readonly params: Params;
  readonly run: (context: Context, params: Record<string, unknown>, who: string) => unknown;
  readonly audit?: false | ((result: unknown) => object | undefined);
  readonly next?: (result: unknown) => object | null;
  readonly render: (result: unknown) => readonly string[];
}

export type ServerOperation<Context> = Operation<Context> & { readonly needsServer: true };

export function defineOperation<Context, Entries extends Params, Result>(
  definition: Definition<Context, Entries, Result>,
): Operation<Context> {
  return definition as Operation<Context>;
}

/** Marks an operation that has no meaning without a running server, so its context need not exist offline. */
export function needingServer<Context>(operation: Operation<Context>): ServerOperation<Context> {
  return { ...operation, needsServer: true };
}
