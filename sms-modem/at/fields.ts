/** The values of a line such as `+CPMS: "SM",,(0-2)`, without their quotes and brackets. One that is left out is empty. */
export function fieldsOf(line = ""): string[] {
  const values = line.slice(line.indexOf(":") + 1).matchAll(/((?:"[^"]*"|\([^)]*\)|[^,])*)(?:,|$)/g);
  return Array.from(values, ([, value = ""]) => value.replace(/["()]/g, "").trim());
}

/** Whether a list such as `0,2-3` holds a value. */
export function offers(ranges: string, value: number): boolean {
  return ranges.split(",").some((range) => {
    const [low, high = low] = range.split("-");
    return value >= Number(low) && value <= Number(high);
  });
}
