/** Checks a CPL script (RFC 3880), and makes a tree of it. */
import type { Reply } from "../../sip/response.ts";
import { oneLine, toWire } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import { plainNumber, quote } from "../settings/values.ts";
import { type Element, readScript } from "./element.ts";
import { type Facts, SWITCHES, type Test } from "./switches.ts";

/** Undefined where the script ends. */
export type Next = Node | undefined;

export interface Ringing {
  readonly ordering: "parallel" | "sequential" | "first-only";
  /** In ms. */
  readonly timeout: number | undefined;
  readonly recurses: boolean;
}

export type Node =
  | { readonly kind: "switch"; readonly outputs: readonly (readonly [Test, Next])[] }
  | {
      readonly kind: "location";
      readonly url: string;
      readonly priority: number;
      readonly clears: boolean;
      readonly next: Next;
    }
  | { readonly kind: "lookup"; readonly clears: boolean; readonly outputs: ReadonlyMap<string, Next> }
  | { readonly kind: "remove-location"; readonly url: string | undefined; readonly next: Next }
  | ({ readonly kind: "proxy"; readonly outputs: ReadonlyMap<string, Next> } & Ringing)
  | { readonly kind: "redirect"; readonly isPermanent: boolean }
  | { readonly kind: "reject"; readonly reply: Reply }
  | { readonly kind: "mail"; readonly to: string; readonly subject: string; readonly body: string; readonly next: Next }
  | { readonly kind: "log"; readonly text: string; readonly next: Next };

export interface Script {
  readonly incoming: Next;
  readonly outgoing: Next;
  /** Each once, however often it is reached. */
  readonly nodes: readonly Node[];
}

interface Scope {
  readonly zone: string;
  /** Only the earlier ones, so a script cannot loop (§8). */
  readonly subactions: Map<string, Next>;
  readonly nodes: Node[];
  recurrences: number;
}

const MAX_RECURRENCES = 24;
const MAX_SECONDS = 600;
/** §6.1. */
const USUAL_SECONDS = 20;
const STATUSES: Readonly<Record<string, Reply>> = {
  busy: { status: 486, reason: "Busy Here" },
  notfound: { status: 404, reason: "Not Found" },
  reject: { status: 603, reason: "Decline" },
  error: { status: 500, reason: "Internal Server Error" },
};

function urlOf(element: Element, name: string): string {
  const url = element.required(name).trim();
  const number = /^tel:/i.test(url) && plainNumber(url.slice("tel:".length).replace(/;.*/, ""));
  if (number) return `tel:${number}`;
  if (
    /^voicemail:[\w+*.-]{0,64}$/.test(url) ||
    (/^[!-~]{1,512}$/.test(url) && parseUri(url)?.host && !url.includes("?"))
  )
    return url;
  return element.refuse(
    `${quote(url)} is no location: write tel:202, tel:+4930123456, sip:ann@example.com or voicemail:`,
  );
}

function outputsOf(element: Element, names: readonly string[], scope: Scope): Map<string, Next> {
  return new Map(element.holds(names).children.map((output) => [output.name, nextIn(output.takes(), scope)]));
}

function compileSwitch(element: Element, kind: string, scope: Scope): Node {
  const { valueOf: read, testOf } = SWITCHES[kind]?.(element, scope.zone) ?? element.refuse("there is no such switch");
  function conditionOf(output: Element): Test {
    if (output.name === kind) {
      if (output.optional("freq") && ++scope.recurrences > MAX_RECURRENCES)
        output.refuse(`a script has ${MAX_RECURRENCES} recurring times at most`);
      const test = testOf(output);
      return (facts: Facts) => [read(facts)].some((value) => value !== undefined && test(value));
    }
    if (output.takes().name === "not-present") return (facts) => read(facts) === undefined;
    return output === element.children.at(-1) ? () => true : output.refuse("it must come last");
  }
  const { children } = element.holds([kind, "not-present", "otherwise"], kind);
  return { kind: "switch", outputs: children.map((output) => [conditionOf(output), nextIn(output, scope)]) };
}

const OPERATIONS: Readonly<Record<string, (element: Element, scope: Scope) => Node>> = {
  location(element, scope) {
    const priority = element.takes("url", "priority", "clear").optional("priority") ?? "1";
    if (!/^(0?\.\d+|0\.?|1(\.0*)?)$/.test(priority)) element.refuse("priority must be from 0.0 to 1.0");
    const [url, clears] = [urlOf(element, "url"), element.isYes("clear", "no")];
    return { kind: "location", url, priority: Number(priority), clears, next: nextIn(element, scope) };
  },
  lookup(element, scope) {
    element.takes("source", "timeout", "clear").whole("timeout", MAX_SECONDS);
    if (element.required("source") !== "registration")
      element.refuse('the box fetches no locations: source must be "registration"');
    return {
      kind: "lookup",
      clears: element.isYes("clear", "no"),
      outputs: outputsOf(element, ["success", "notfound", "failure"], scope),
    };
  },
  "remove-location"(element, scope) {
    const url = element.takes("location").optional("location") && urlOf(element, "location");
    return { kind: "remove-location", url, next: nextIn(element, scope) };
  },
  proxy(element, scope) {
    element.takes("timeout", "recurse", "ordering");
    const outputs = outputsOf(element, ["busy", "noanswer", "redirection", "failure", "default"], scope);
    const seconds =
      element.whole("timeout", MAX_SECONDS) ??
      (outputs.has("noanswer") || outputs.has("default") ? USUAL_SECONDS : undefined);
    const ordering = element.choice("ordering", ["parallel", "sequential", "first-only"], "parallel");
    const recurses = element.isYes("recurse", outputs.has("redirection") ? "no" : "yes");
    return { kind: "proxy", outputs, ordering, recurses, timeout: seconds && seconds * 1000 };
  },
  redirect: (element) => ({
    kind: "redirect",
    isPermanent: element.takes("permanent").holds([]).isYes("permanent", "no"),
  }),
  reject(element) {
    const given = element.takes("status", "reason").holds([]).required("status");
    const usual = /^(?!401|407)[4-6]\d\d$/.test(given)
      ? { status: Number(given), reason: "Rejected" }
      : STATUSES[given.toLowerCase()];
    if (!usual?.status)
      return element.refuse("status must be busy, notfound, reject, error, or from 400 to 699 but not 401 or 407");
    const reason = oneLine(toWire(element.optional("reason")?.slice(0, 100).toWellFormed() || usual.reason));
    return { kind: "reject", reply: { status: usual.status, reason } };
  },
  mail(element, scope) {
    const url = URL.parse(element.takes("url").required("url"));
    if (url?.protocol !== "mailto:" || !url.pathname)
      return element.refuse("url must be such as mailto:ann@example.com");
    const field = (name: string): string => url.searchParams.get(name) ?? "";
    return {
      kind: "mail",
      to: unescape(url.pathname),
      subject: field("subject"),
      body: field("body"),
      next: nextIn(element, scope),
    };
  },
  log(element, scope) {
    element.takes("name", "comment");
    const text = [element.optional("name"), element.optional("comment")].filter(Boolean).join(": ").slice(0, 200);
    return { kind: "log", text, next: nextIn(element, scope) };
  },
};

const NODES = [...Object.keys(SWITCHES).map((kind) => `${kind}-switch`), ...Object.keys(OPERATIONS), "sub"];

function nextIn(parent: Element, scope: Scope): Next {
  const [element, second] = parent.holds(NODES).children;
  if (second) parent.refuse(`it holds both ${element?.name} and ${second.name}. What follows a node goes inside it`);
  if (!element) return undefined;
  if (element.name === "sub") {
    const ref = element.takes("ref").holds([]).required("ref");
    return scope.subactions.has(ref)
      ? scope.subactions.get(ref)
      : element.refuse(`no subaction ${quote(ref)} comes before it`);
  }
  const node =
    OPERATIONS[element.name]?.(element, scope) ?? compileSwitch(element, element.name.replace("-switch", ""), scope);
  scope.nodes.push(node);
  return node;
}

/** `zone` is for times that name none. Throws a Failure that says what is wrong, and where. */
export function compileScript(text: string, zone: string): Script {
  const root = readScript(text).takes().holds(["ancillary", "subaction", "outgoing", "incoming"], "subaction");
  const scope: Scope = { zone, subactions: new Map(), nodes: [], recurrences: 0 };
  const actions = new Map<string, Next>();
  for (const element of root.children) {
    if (element.name === "ancillary") element.takes().holds([]);
    else if (element.name !== "subaction") actions.set(element.name, nextIn(element.takes(), scope));
    else if (scope.subactions.has(element.takes("id").required("id"))) element.refuse("an earlier one has that id");
    else scope.subactions.set(element.required("id"), nextIn(element, scope));
  }
  return { incoming: actions.get("incoming"), outgoing: actions.get("outgoing"), nodes: scope.nodes };
}
