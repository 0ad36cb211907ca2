import { type Ip, parseIp } from "../../sip/ip.ts";
import { toWire } from "../../sip/text.ts";
import type { Context, ScriptModule } from "../context.ts";
import { checked, fn, integer, optional } from "../language/module.ts";
import { refuse } from "./checks.ts";
import { avpName, ignored, lacking, OWN_STORE, ownPart, parametersOf } from "./parameters.ts";
import { assignAvp } from "./pv/stores.ts";

const permissionsOf = ownPart(() => ({ tagAvp: "" }));
const address = checked("address", (given) => parseIp(given) ?? refuse(given, "is not an IP address"));

/** The group, or -1. */
function groupOf(ctx: Context, ip: Ip, port: number, group?: number): number {
  const rule = ctx.box.addresses.find(ip, port, group);
  const { tagAvp } = permissionsOf(ctx.box.config);
  if (rule?.tag && tagAvp) assignAvp(ctx, tagAvp, toWire(rule.tag), false);
  return rule?.group ?? -1;
}

const groupOfSource = (ctx: Context, group?: number): number =>
  groupOf(ctx, ctx.draft.source.remote, ctx.draft.source.port, group);

export const permissions: ScriptModule = {
  name: "permissions",
  about: "The groups of `ringfence address`. Being in one gives no right to call out: the guard still asks for a user.",
  parameters: {
    peer_tag_avp: parametersOf(permissionsOf).text(
      "tagAvp",
      "The AVP that gets the tag of the entry that matched.",
      avpName,
    ),
    ...ignored(
      OWN_STORE,
      "db_url db_mode load_backends address_table grp_col ip_addr_col mask_col port_col tag_col max_subnets reload_delta",
    ),
  },
  functions: {
    allow_source_address: fn({
      about: "Whether the source is in that group, which is 1 by default.",
      args: [optional(integer("group"))],
      run: (ctx: Context, group = 1) => groupOfSource(ctx, group) > 0,
    }),
    allow_address: fn({
      about: "Whether an address and port are.",
      args: [integer("group"), address, integer("port")],
      run: (ctx: Context, group, ip, port) => groupOf(ctx, ip, port, group) > 0,
    }),
    allow_source_address_group: fn({ about: "The source's group, or -1.", run: (ctx: Context) => groupOfSource(ctx) }),
    allow_address_group: fn({
      about: "That of an address and port.",
      args: [address, integer("port")],
      run: (ctx: Context, ip, port) => groupOf(ctx, ip, port),
    }),
  },
  absent: {
    ...lacking("there is no trusted table: put the address in a group, and use allow_source_address", "allow_trusted"),
    ...lacking("there are no allow and deny files: test the URIs with =~", "allow_routing allow_register allow_uri"),
  },
};
