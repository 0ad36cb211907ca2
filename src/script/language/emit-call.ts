import { bindArgument, converterOf, functionUsage, matchArguments } from "./arguments.ts";
import { constantOf, expressionOutline, unquoted } from "./constants.ts";
import { emitValue, noteDigitEscape } from "./emit-expression.ts";
import { stop } from "./machine.ts";
import type { Argument } from "./module.ts";
import { Mistake } from "./problems.ts";
import { asStr, asValue, type Site } from "./program.ts";
import type { Expression, Of } from "./syntax.ts";

type Call = Of<Expression, "call">;

const STATEMENTS = ["route", "if", "while", "switch", "return"];

/** `mayFail` marks a name that holds `undefined` when the value did not fit. */
interface Passed {
  js: string;
  mayFail?: boolean;
}

const OMITTED: Passed = { js: "undefined" };

/** Emits a call as statements, because a result of 0 must leave the route. Returns the name of its result. */
export function emitCall<C, K>(site: Site<C, K>, call: Call): string {
  const { program } = site;
  const emit = call.name === "route" ? callRoute : callFunction;
  const result = program.scope.problems.attempt(call.at, () => emit(site, call)) ?? "1";
  program.emit(`if ((machine.code = ${result}) === 0) return 0;`);
  return result;
}

function callRoute<C, K>(site: Site<C, K>, { at, args }: Call): string {
  const { program } = site;
  const [given] = args;
  if (!given || args.length > 1) throw new Mistake("route takes the name of one route", "write route(NAME)");
  const callee = program.scope.problems.attempt(given.at, () => calleeOf(site, given));
  if (!callee) return "1";
  program.emit(`machine.descend(${program.bind(at)});`);
  const result = program.temporary(`${program.waits ? "yield* " : ""}${callee}(ctx)`);
  program.emit("machine.ascend();");
  return result;
}

function calleeOf<C, K>(site: Site<C, K>, given: Expression): string {
  const { program, route } = site;
  const { routes } = program.scope;
  const name = given.kind === "word" ? given.text : constantOf(given);
  if (name === undefined) {
    const find = (wanted: string) => routes.get("request", wanted) ?? stop(given.at, `there is no route[${wanted}]`);
    return program.temporary(`${program.bind(find)}(${asStr(emitValue(site, given))}).body`);
  }
  const callee = routes.find("request", String(name));
  route.callees.add(callee);
  return callee.id;
}

function callFunction<C, K>(site: Site<C, K>, { at, name, args: given }: Call): string {
  const { program, route } = site;
  const { vocabulary, problems } = program.scope;
  const { args, routes, run, waits, ignored } = vocabulary.find("functions", name, STATEMENTS);
  if (ignored) {
    problems.note(at, `${name} has no effect: ${ignored}`);
    return "1";
  }
  if (routes) route.restrictedCalls.push({ at, name, allowed: routes });
  const passed = matchArguments(name, functionUsage(name, args), args, given).map(
    ([argument, value]): Passed =>
      (value && problems.attempt(value.at, () => emitArgument(site, argument, value))) ?? OMITTED,
  );
  const guards = passed.filter(({ mayFail }) => mayFail).map(({ js }) => `${js} === undefined ? -1 : `);
  const list = ["ctx", ...passed.map(({ js }) => js)].join(", ");
  const result = program.temporary("-1");
  const call = `${guards.join("")}${program.bind(run)}(${list})`;
  const awaited = `const given = ${call}; ${result} = returnCode(given instanceof Promise ? yield given : given);`;
  program.emitFallible(at, name, waits ? awaited : `${result} = returnCode(${call});`);
  return result;
}

function emitArgument<C, K>(site: Site<C, K>, argument: Argument, value: Expression): Passed {
  const { program } = site;
  const { kind } = argument.form;
  if (value.kind === "blank" && argument.optional) return OMITTED;
  const converted = (convert: unknown, js: string): Passed =>
    // A check runs as a part of the call, which its Failure makes false.
    kind === "checked"
      ? { js: `${program.bind(convert)}(${program.temporary(js)})` }
      : { js: program.temporary(`${program.bind(convert)}(${js})`), mayFail: kind !== "text" };

  const isText = kind === "text" || kind === "checked";
  if (value.kind === "word" && isText && !/[.:]/.test(value.text)) throw unquoted(value.text);
  const isName = value.kind === "word" || (value.kind === "variable" && kind === "variable");
  const constant = isName ? value.text : constantOf(value);
  if (constant === undefined) {
    const convert = converterOf(argument.form, () => expressionOutline(value));
    if (!convert) throw new Mistake(`${argument.name} must be ${kind === "variable" ? "a variable" : "a constant"}`);
    return converted(convert, asValue(emitValue(site, value)));
  }
  if (kind === "regex") noteDigitEscape(program.scope.problems, value.at, String(constant));
  const bound = bindArgument(program.scope, argument, constant);
  if ("constant" in bound) return { js: program.bind(bound.constant) };
  return converted(bound.convert, `${program.bind(bound.get)}(ctx)`);
}
