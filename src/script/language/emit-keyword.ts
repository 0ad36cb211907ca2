import { Failure } from "../../base/failure.ts";
import { constantOf } from "./constants.ts";
import { bool, emitExpression } from "./emit-expression.ts";
import type { Keyword, Value } from "./module.ts";
import { Mistake } from "./problems.ts";
import { asValue, type Code, constantCode, type Site } from "./program.ts";
import type { Expression, Of } from "./syntax.ts";
import { str, truthWord } from "./values.ts";

type KeywordTest = Of<Expression, "binary"> & { left: Of<Expression, "word"> };

export function isKeywordTest(expression: Of<Expression, "binary">): expression is KeywordTest {
  const { operator, left } = expression;
  return (operator === "==" || operator === "!=") && left.kind === "word" && truthWord(left.text) === undefined;
}

/** `keyword == operand` and `keyword != operand`. */
export function emitKeywordTest<C, K>(site: Site<C, K>, { operator, left, right }: KeywordTest): Code {
  const swapped = left.text === "myself" && right.kind === "word";
  const test = swapped ? emitEquals(site, right.text, left) : emitEquals(site, left.text, right);
  return bool(operator === "!=" ? `!${test}` : test);
}

function emitEquals<C, K>(site: Site<C, K>, name: string, operand: Expression): string {
  const { program } = site;
  const { vocabulary, problems } = program.scope;
  const { get, equals, isMyself } = vocabulary.find("keywords", name);
  const word = operand.kind === "word" ? operand.text : undefined;
  if (word === "myself") {
    if (!isMyself) throw new Mistake(`${name} cannot be compared with myself`);
    return `${program.bind(isMyself)}(ctx)`;
  }
  if (operand.kind === "variable" && operand.text === "$null") return `(${program.bind(get)}(ctx) === null)`;

  const constant = word !== undefined && !vocabulary.offers("keywords", word) ? word : constantOf(operand);
  if (equals && constant !== undefined) {
    return `${program.bind(problems.attempt(operand.at, () => equals(String(constant), program.scope.config)))}(ctx)`;
  }
  const value = asValue(constant === undefined ? emitExpression(site, operand) : constantCode(constant));
  if (equals) return `${program.bind(varyingTest(equals))}(ctx, ${value})`;
  return `keywordEqual(${program.bind(get)}(ctx), ${value})`;
}

/** A variable whose value the keyword refuses is unequal to it. */
function varyingTest<C>(equals: NonNullable<Keyword<C>["equals"]>): (ctx: C, operand: Value) => boolean {
  return (ctx, operand) => {
    try {
      return equals(str(operand))(ctx);
    } catch (error) {
      if (error instanceof Failure) return false;
      throw error;
    }
  };
}
