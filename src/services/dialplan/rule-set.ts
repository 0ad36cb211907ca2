/** The rules of one set, filed by how their input must begin, so that their number does not slow a call. */
import { compileRule, type Rule, type Translation } from "./rule.ts";

/** A character that stands for itself, and is not made optional by what follows. */
const LITERALS = /^\^((?:(?:[\w#@-]|\\[+*.])(?![?*{]))*)/;

function hasAlternatives(pattern: string): boolean {
  // Brackets are hard to read without a parser, and may hide parentheses.
  if (/\\Q|\[[^\]]*[()[\\]|\[\^?\]/.test(pattern)) return pattern.includes("|");
  let depth = 0;
  for (const character of pattern.replace(/\\./g, "")) {
    if (character === "|" && depth === 0) return true;
    depth += Number(character === "(") - Number(character === ")");
  }
  return false;
}

/** What every input that it matches begins with. */
export function prefixOf({ operator, match }: Pick<Rule, "operator" | "match">): string {
  if (operator === "equal") return match;
  return hasAlternatives(match) || match.includes("(?") ? "" : (LITERALS.exec(match)?.[1] ?? "").replaceAll("\\", "");
}

/** `rules` are in the order that they are tried. Each is compiled when it is first needed. */
export function compileSet(rules: readonly Rule[]): (input: string) => Translation | undefined {
  const entries = rules.map((rule, rank) => ({
    rule,
    rank,
    apply: undefined as ReturnType<typeof compileRule> | undefined,
  }));
  const byPrefix = Map.groupBy(entries, ({ rule }) => prefixOf(rule));
  const lengths = [...new Set(byPrefix.keys().map(({ length }) => length))];
  return (input) => {
    let best: Translation | undefined;
    let bestRank = entries.length;
    for (const length of lengths) {
      for (const entry of (length <= input.length && byPrefix.get(input.slice(0, length))) || []) {
        if (entry.rank >= bestRank) break;
        entry.apply ??= compileRule(entry.rule);
        const translation = entry.apply(input);
        if (translation) [best, bestRank] = [translation, entry.rank];
      }
    }
    return best;
  };
}
