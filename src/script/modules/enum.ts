import { enumName, enumTargets } from "../../services/scripting/enum.ts";
import { userOf } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { optional, text, waitingFn } from "../language/module.ts";
import { refuse, requireUriParams } from "./checks.ts";
import { lacking, ownPart, parametersOf } from "./parameters.ts";
import { sendable } from "./targets.ts";

const enumOf = ownPart(() => ({ suffix: "e164.arpa.", telParams: "" }));
const parameter = parametersOf(enumOf);

async function find({ box }: Context, number: string, given?: string, service = "") {
  const suffix = given || enumOf(box.config).suffix;
  if (!/^[\w.-]{1,200}$/.test(suffix)) refuse(suffix, "is not a domain");
  if (!/^\+\d{2,15}$/.test(number)) return [];
  const records = await new Promise<Parameters<typeof enumTargets>[0]>((resolve) =>
    box.core.network.pointers(enumName(number, suffix), resolve),
  );
  return enumTargets(records, number, service);
}

async function query(ctx: Context, number: string, suffix?: string, service?: string): Promise<boolean> {
  const draft = sendable(ctx);
  const { telParams } = enumOf(ctx.box.config);
  const found = await find(ctx, number, suffix, service);
  const [first, ...others] = found.map(({ uri, q }) => ({ uri: /^tel:/i.test(uri) ? uri + telParams : uri, q }));
  if (!first) return false;
  draft.setUri(first.uri);
  draft.amend({ q: first.q });
  draft.branches = [...draft.branches, ...others];
  return true;
}

const args = [optional(text("suffix")), optional(text("service"))] as const;
const routes = ["request", "failure"] as const;

export const enumModule: ScriptModule = {
  name: "enum",
  about: "Finds the SIP URIs of an international number in the DNS (RFC 6116). A query takes at most 1.5 s.",
  parameters: {
    domain_suffix: parameter.text("suffix", 'The tree to ask. "e164.arpa." by default.'),
    tel_uri_params: parameter.text("telParams", "Parameters to add to a tel: URI that is found.", requireUriParams),
  },
  functions: {
    enum_query: waitingFn({
      about: "Makes the URIs of the Request-URI's `+number` the targets, with q values by their order.",
      args,
      routes,
      run: (ctx: Context, suffix, service) => query(ctx, userOf(ctx.draft.target.uri), suffix, service),
    }),
    enum_pv_query: waitingFn({
      about: "The same for a number that is given.",
      args: [text("number"), ...args],
      routes,
      run: query,
    }),
    is_from_user_enum: waitingFn({
      about: "Whether the number in From has a URI there.",
      args,
      routes,
      run: async (ctx: Context, suffix, service) =>
        (await find(ctx, userOf(ctx.draft.message.fromUri), suffix, service)).length > 0,
    }),
  },
  absent: lacking("infrastructure ENUM is not built; give its tree as the suffix of enum_query", "i_enum_query"),
};
