/** A regular expression, for JavaScript and RE2 alike, that matches what fnmatch(3) does with this pattern. */
export function globPattern(glob: string): string {
  const body = glob.replace(/\[([!^]?)(\]?[^\]]*)\]|\\?./gs, (part, negation: string | undefined, set: string) => {
    if (negation !== undefined) return `[${negation && "^"}${set.replace(/[\\[\]]/g, "\\$&")}]`;
    if (part === "*" || part === "?") return part === "*" ? ".*" : ".";
    return part.slice(-1).replace(/[.*+?^${}()|[\]\\]/, "\\$&");
  });
  return `^${body}$`;
}
