/** A table's entry under its name, and under further names that the reference page traces back to it. */
export function withSynonyms<T extends { about: string }>(
  [name, ...others]: readonly [string, ...string[]],
  entry: T,
): Record<string, T> {
  const synonym = { ...entry, about: `The same as ${name}.` };
  return Object.fromEntries([[name, entry], ...others.map((other) => [other, synonym])]);
}
