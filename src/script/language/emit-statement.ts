import { constantOf, unquoted } from "./constants.ts";
import { emitExpression, emitValue } from "./emit-expression.ts";
import { posixRegex } from "./posix-regex.ts";
import { Mistake } from "./problems.ts";
import { asCondition, asInt, asValue, constantCode, type Site } from "./program.ts";
import type { Case, Of, Statement } from "./syntax.ts";
import { bindWritable } from "./variables.ts";

interface Place {
  /** Inside a while or a switch. */
  breakable: boolean;
  /** Nothing follows in the route, so a call's result is the route's own, as in Kamailio. */
  last: boolean;
}

const INNER: Place = { breakable: true, last: false };

export function emitRoute<C, K>(site: Site<C, K>): void {
  site.program.emit(`function${site.program.waits ? "*" : ""} ${site.route.id}(ctx) {`);
  emitStatement(site, site.route.declaration.body, { breakable: false, last: true });
  site.program.emit("return 1;", "}");
}

function emitStatement<C, K>(site: Site<C, K>, statement: Statement, place: Place): void {
  const { program } = site;
  switch (statement.kind) {
    case "block":
      statement.body.forEach((each, index, { length }) => {
        emitStatement(site, each, { ...place, last: place.last && index === length - 1 });
      });
      break;
    case "evaluate": {
      const result = emitValue(site, statement.call);
      if (place.last) program.emit(`return ${result.js};`);
      break;
    }
    case "assign":
      emitAssignment(site, statement);
      break;
    case "if":
      program.emit(`if (${asCondition(emitExpression(site, statement.condition))}) {`);
      emitStatement(site, statement.whenTrue, place);
      if (statement.whenFalse) {
        program.emit("} else {");
        emitStatement(site, statement.whenFalse, place);
      }
      program.emit("}");
      break;
    case "while":
      program.emit("for (;;) {");
      program.emit(`if (!${asCondition(emitExpression(site, statement.condition))}) break;`);
      program.emit(`machine.step(${program.bind(statement.at)});`);
      emitStatement(site, statement.body, INNER);
      program.emit("}");
      break;
    case "switch":
      emitSwitch(site, statement);
      break;
    case "return":
      program.emit(`return ${statement.value ? asInt(emitValue(site, statement.value)) : 1};`);
      break;
    case "break":
      // Outside a loop or switch, SER's break leaves the route.
      program.emit(place.breakable ? "break;" : "return 1;");
      break;
    case "drop":
      program.emit("machine.dropped = true;", "return 0;");
      break;
    case "exit":
      program.emit("return 0;");
      break;
  }
}

function emitAssignment<C, K>(site: Site<C, K>, { at, target, value }: Of<Statement, "assign">): void {
  const { program } = site;
  const { problems } = program.scope;
  const variable = problems.attempt(at, () => bindWritable(program.scope, target));
  const constant = constantOf(value);
  if (constant !== undefined) problems.attempt(value.at, () => variable?.check?.(constant));
  program.emitFallible(at, target, `${program.bind(variable?.set)}(ctx, ${asValue(emitValue(site, value))});`);
}

function emitSwitch<C, K>(site: Site<C, K>, { subject, cases }: Of<Statement, "switch">): void {
  const { program } = site;
  const value = program.temporary(asValue(emitValue(site, subject)));
  const seen = new Set<string>();
  program.emit("switch (true) {");
  for (const each of cases) {
    program.scope.problems.attempt(each.label?.at ?? each.at, () => {
      const label = caseLabel(site, each, value);
      if (seen.has(label)) throw new Mistake("this case is already in the switch");
      seen.add(label);
      program.emit(label);
    });
    for (const statement of each.body) emitStatement(site, statement, INNER);
  }
  program.emit("}");
}

function caseLabel<C, K>({ program }: Site<C, K>, { label, isRegex }: Case, value: string): string {
  if (!label) return "default:";
  const constant = constantOf(label);
  if (constant === undefined)
    throw label.kind === "word" ? unquoted(label.text) : new Mistake("a case must be a constant");
  if (isRegex) return `case ${program.bind(posixRegex(String(constant)))}.test(str(${value})):`;
  const { js, type } = constantCode(constant);
  return `case ${type}(${value}) === ${js}:`;
}
