import type { Body, Machine } from "./machine.ts";
import type { NamedRoute, RouteKind } from "./module.ts";
import { Mistake, type Problems } from "./problems.ts";
import { type Position, placeOf } from "./source.ts";
import { didYouMean } from "./suggest.ts";
import type { Declaration, Of } from "./syntax.ts";

const BLOCK_NAMES: Record<RouteKind, string> = {
  request: "request_route",
  branch: "branch_route",
  failure: "failure_route",
  onreply: "onreply_route",
  reply: "reply_route",
  onsend: "onsend_route",
  event: "event_route",
};

export interface RouteRecord<C> {
  declaration: Of<Declaration, "route">;
  /** Its function's name in the generated code. */
  id: string;
  body: Body<C>;
  entry: NamedRoute<C>;
  /** The kinds of route in which its statements run. */
  runsIn: Set<RouteKind>;
  callees: Set<RouteRecord<C>>;
  restrictedCalls: { at: Position; name: string; allowed: readonly RouteKind[] }[];
}

function header(of: RouteKind, name: string): string {
  if (name === "0") return BLOCK_NAMES[of];
  return `${of === "request" ? "route" : BLOCK_NAMES[of]}[${name}]`;
}

export class Routes<C> {
  readonly all: RouteRecord<C>[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly problems: Problems,
  ) {}

  declare(declaration: Of<Declaration, "route">): void {
    const { at, of, name } = declaration;
    const earlier = this.get(of, name)?.declaration;
    if (earlier) this.problems.error(at, `${header(of, name)} is already defined at ${placeOf(earlier.at)}`);
    if (of === "onsend" && name !== "0") this.problems.error(at, "onsend_route has no name");
    const linked: { body: Body<C> } = { body: () => 1 };
    const mayWait = of === "request" || of === "failure" || of === "event";
    this.all.push(
      Object.assign(linked, {
        declaration,
        id: `route${this.all.length}`,
        entry: Object.assign(this.machine.entry(linked, at, mayWait), { routeName: name }),
        runsIn: new Set(of === "request" && name !== "0" ? [] : [of]),
        callees: new Set<RouteRecord<C>>(),
        restrictedCalls: [],
      }),
    );
  }

  get(of: RouteKind, name: string): RouteRecord<C> | undefined {
    return this.all.find(({ declaration }) => declaration.of === of && declaration.name === name);
  }

  find(of: RouteKind, name: string): RouteRecord<C> {
    const route = this.get(of, name);
    if (route) return route;
    const declared = this.all.map(({ declaration }) => declaration).filter((each) => each.name !== "0");
    const namesake = declared.find((each) => each.name === name);
    const names = declared.filter((each) => each.of === of).map((each) => each.name);
    const fix = namesake
      ? `${header(namesake.of, name)} is another kind of route`
      : (didYouMean(name, /^\d+$/.test(name) ? [] : names) ?? `add ${header(of, name)} { … }`);
    throw new Mistake(`there is no ${header(of, name)}`, fix);
  }

  /** A route[NAME] may be shared and test where it runs, so a call is wrong only if no caller allows it. */
  checkRestrictedCalls(): void {
    const spread = ({ callees }: RouteRecord<C>, kind: RouteKind): void => {
      for (const callee of callees) {
        if (callee.runsIn.has(kind)) continue;
        callee.runsIn.add(kind);
        spread(callee, kind);
      }
    };
    for (const route of this.all) for (const kind of route.runsIn) spread(route, kind);

    for (const { runsIn, restrictedCalls } of this.all) {
      for (const { at, name, allowed } of restrictedCalls) {
        if (runsIn.size === 0 || allowed.some((kind) => runsIn.has(kind))) continue;
        this.problems.error(at, `${name} cannot be used in ${blockList(runsIn)}`, `use it in ${blockList(allowed)}`);
      }
    }
  }
}

export function blockList(kinds: Iterable<RouteKind>): string {
  return [...kinds].map((kind) => BLOCK_NAMES[kind]).join(" or ");
}
