import { parseUri } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn, text } from "../language/module.ts";
import { ignored, lacking, OWN_STORE } from "./parameters.ts";

const isServed = ({ box }: Context, host: string | undefined): boolean => box.core.isDomain(host?.toLowerCase() ?? "");

export const domain: ScriptModule = {
  name: "domain",
  about: "The domains of the settings `domain` and `domains`.",
  parameters: {
    ...ignored(
      OWN_STORE,
      "db_url db_mode domain_table domain_attrs_table did_col domain_col name_col type_col value_col",
    ),
    ...ignored("a domain that the box serves always counts as myself", "register_myself"),
  },
  functions: {
    is_from_local: fn({
      about: "Whether the host in From is one of them.",
      run: (ctx: Context) => isServed(ctx, parseUri(ctx.draft.message.fromUri)?.host),
    }),
    is_uri_host_local: fn({
      about: "Whether that of the Request-URI is.",
      run: (ctx: Context) => isServed(ctx, parseUri(ctx.draft.target.uri)?.host),
    }),
    is_domain_local: fn({ about: "Whether that one is.", args: [text("domain")], run: isServed }),
  },
  absent: lacking("a domain has no attributes here: use is_domain_local", "lookup_domain"),
};
