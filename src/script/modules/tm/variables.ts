import type { Branch } from "../../../proxy/branch.ts";
import type { Draft } from "../../../proxy/draft.ts";
import { indexOf, labelOf } from "../../../proxy/pending.ts";
import { formatListener } from "../../../transport/network.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Context, ScriptModule } from "../../context.ts";
import {
  fn,
  type Index,
  integer,
  optional,
  text,
  type Value,
  type VariableFamily,
  variable,
} from "../../language/module.ts";
import { int } from "../../language/values.ts";
import { refuse } from "../checks.ts";
import { flagBit, flagNumbers } from "../core/flags.ts";
import { fields } from "../pv/indexing.ts";
import { inviteOf, pickedOutcome, replyStatus } from "./state.ts";
import { timerVariable } from "./tuning.ts";

type Family = VariableFamily<Context, ScriptConfig>;

const MAX_ATTRIBUTES = 64;
const attributes = new WeakMap<Branch, Map<string, Value>>();

/** A branch route runs before its branch is added. */
function branchIndex({ draft: { exchange, branch } }: Context): number {
  const branches = exchange.relay?.branches ?? [];
  return branch && branches.includes(branch) ? branches.indexOf(branch) : branches.length;
}

function branchAt(ctx: Context, index: Index<Context>): Branch | undefined {
  const { draft } = ctx;
  const { relay } = draft.exchange;
  if (typeof index !== "function") return draft.branch;
  return relay?.branches.slice(index.suffix === "active" ? relay.latestFork : 0).at(index(ctx));
}

function ofBranch(about: string, read: (branch: Branch, ctx: Context) => Value | undefined): Family {
  return {
    about,
    bind(_, index) {
      if (index === "*") refuse("*", "is not the index of one branch");
      return {
        get(ctx) {
          const branch = branchAt(ctx, index);
          return (branch && read(branch, ctx)) ?? null;
        },
      };
    },
  };
}

const attribute: Family = {
  about: "A value that belongs to one branch, of up to 64.",
  bind: (name, index) => ({
    get(ctx) {
      const branch = branchAt(ctx, index);
      return (branch && attributes.get(branch)?.get(name)) ?? null;
    },
    set(ctx, value) {
      const branch = branchAt(ctx, index) ?? refuse(name, "has no branch to belong to here");
      const own = attributes.get(branch) ?? new Map<string, Value>();
      if (own.size >= MAX_ATTRIBUTES && !own.has(name)) refuse(name, "is one attribute too many");
      attributes.set(branch, own.set(name, value));
    },
  }),
};

const flag: Family = {
  about: "One of its branch flags, as 0 or 1.",
  bind(name, index, loading) {
    const bit = flagBit(name);
    const flagsOf = (branch: Branch): number => branch.request.target.flags ?? 0;
    return {
      get: ofBranch("", (branch) => Number((flagsOf(branch) & bit) !== 0)).bind(name, index, loading).get,
      set(ctx, value) {
        const branch = branchAt(ctx, index) ?? refuse(name, "has no branch to belong to here");
        const flags = int(value) ? flagsOf(branch) | bit : flagsOf(branch) & ~bit;
        branch.request.amend({ flags });
        if (branch === ctx.draft.branch) ctx.draft.amend({ flags });
      },
    };
  },
};

/** A variable as another message of the transaction has it. */
function elsewhere(about: string, draftOf: (ctx: Context) => Draft | undefined): Family {
  return {
    about,
    bind(inner, _, { readable }) {
      const { get } = readable(inner);
      return {
        get(ctx) {
          const draft = draftOf(ctx);
          return draft ? get({ ...ctx, draft }) : null;
        },
      };
    },
  };
}

const responseOf = (ctx: Context): Draft | undefined =>
  ctx.draft.message.status ? ctx.draft : pickedOutcome(ctx)?.response;
const replyReason = (ctx: Context): Value => responseOf(ctx)?.message.target ?? pickedOutcome(ctx)?.reason ?? null;
const label = ({ draft: { exchange } }: Context): number | null =>
  exchange.transaction || exchange.relay || exchange.label ? labelOf(exchange) : null;
const ruid = ({ draft }: Context): Value => draft.branch?.request.target.ruid?.toString() ?? null;
const branchUri = ({ draft }: Context): Value => draft.branch?.request.target.uri ?? null;

export const variables: ScriptModule["variables"] = {
  T_branch_idx: {
    about: "The number of the branch, from 0. In a failure route it is that of the next one.",
    get: (ctx) => (ctx.phase === "failure" ? (ctx.draft.exchange.relay?.branches.length ?? 0) : branchIndex(ctx)),
  },
  T_reply_code: {
    about: "The status of this reply, of the failure that was picked, or of the last reply sent; else 0.",
    get: replyStatus,
  },
  T_reply_reason: { about: "The reason phrase of this reply or failure.", get: replyReason },
  T_reply_last: {
    about: "The status of the branch's reply before this one, or 0.",
    get: ({ draft }) => draft.branch?.earlierStatus ?? 0,
  },
  T_reply_ruid: { about: "The Ruid of the binding that this reply or failure came from.", get: ruid },
  T_ruri: { about: "The Request-URI of the branch.", get: branchUri },
  T_id: { about: "The transaction's id, in hex.", get: (ctx) => label(ctx)?.toString(16) ?? null },
  T_fr_timeout: timerVariable("fr", "fr_timer for this request, in seconds. `$null` resets it."),
  T_fr_inv_timeout: timerVariable("frInvite", "The same for fr_inv_timer."),
  T: fields("Of the transaction", {
    id_index: (ctx) => (label(ctx) === null ? null : indexOf(label(ctx) ?? 0)),
    id_label: label,
    reply_code: replyStatus,
    reply_reason: replyReason,
    reply_last: ({ draft }) => draft.branch?.earlierStatus ?? 0,
    reply_type: (ctx) => Number(pickedOutcome(ctx) !== undefined && responseOf(ctx) === undefined),
    branch_index: branchIndex,
    ruid,
  }),
  T_branch: fields("Of the branch", {
    flags: ({ draft }) => draft.branch?.request.target.flags ?? 0,
    uri: branchUri,
    ruid,
  }),
  T_req: elsewhere("A variable as the request came: `$T_req($ru)`.", ({ draft: { exchange } }) =>
    exchange.relay?.original.toward({ uri: exchange.request.target }),
  ),
  T_rpl: elsewhere("A variable as the reply that was picked has it.", responseOf),
  T_inv: elsewhere("In a CANCEL, a variable as its INVITE has it.", (ctx) => inviteOf(ctx)?.original),
  T_branch_last_reply_code: {
    about: "The latest status of the branch with that number, or of this one.",
    bind: (name, _, loading) =>
      ofBranch("", ({ status }) => status).bind("", loading.index(name || undefined), loading),
  },
  "tm.branch.uri": ofBranch(
    "The Request-URI of this branch, or of that of the index. `[0/active]` counts from the latest t_relay.",
    ({ request }) => request.target.uri,
  ),
  "tm.branch.duri": ofBranch("Its next hop.", ({ request }) => request.target.nextHop),
  "tm.branch.path": ofBranch("Its Path.", ({ request }) => request.target.path),
  "tm.branch.q": ofBranch(
    "Its q value, in thousandths.",
    ({ request: { target } }) => target.q && Math.round(target.q * 1000),
  ),
  "tm.branch.flags": ofBranch("Its branch flags, with commas.", ({ request }) =>
    flagNumbers(request.target.flags ?? 0),
  ),
  "tm.branch.socket": ofBranch(
    "The listener that it left from.",
    ({ flow }) => flow && formatListener({ ...flow.listener, ip: flow.local }),
  ),
  "tm.branch.last_received": ofBranch("The status of its latest reply.", ({ status }) => status || null),
  "tm.branch.type": ofBranch('Always "sip".', () => "sip"),
  "tm.branch.flag": flag,
  "tm.branch.attr": attribute,
  bavp: { ...attribute, about: "The same as `$tm.branch.attr`." },
};

export const findBranch = fn({
  about:
    "Whether a branch from `offset` on has that attribute, with that text or number if one is given. Stores its index.",
  args: [
    text("name"),
    optional(text("text")),
    optional(integer("number")),
    optional(variable("index")),
    optional(integer("offset")),
  ],
  run(ctx: Context, name, wantedText, wantedNumber, result, offset = 0) {
    const wanted = wantedText ?? wantedNumber;
    const index = (ctx.draft.exchange.relay?.branches ?? []).findIndex((branch, at) => {
      const value = attributes.get(branch)?.get(name) ?? null;
      return at >= offset && value !== null && (wanted ?? value) === value;
    });
    if (index >= 0) result?.set(ctx, index);
    return index >= 0;
  },
});
