/** What a process and all its descendants use, from /proc. */
import { readdirSync, readFileSync } from "node:fs";

/** /proc counts time in hundredths of a second on every architecture that Bun runs on. */
const MICROSECONDS_PER_TICK = 10_000;

/** Empty for a process that has just ended. */
function readProc(pid, file) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "latin1");
  } catch {
    return "";
  }
}

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

function statOf(pid) {
  // The name before these fields may hold spaces and brackets.
  const fields = readProc(pid, "stat")
    .replace(/^.*\) /s, "")
    .split(" ")
    .map(Number);
  // User and system time, its own and that of children which have ended.
  return { pid, parent: fields[1], ticks: sum(fields.slice(11, 15)) };
}

function treeOf(root) {
  const all = readdirSync("/proc").map(Number).filter(Boolean).map(statOf);
  const tree = all.filter(({ pid }) => pid === root);
  for (const { pid } of tree) tree.push(...all.filter(({ parent }) => parent === pid));
  return tree;
}

export const cpuMicroseconds = (root) => sum(treeOf(root).map(({ ticks }) => ticks)) * MICROSECONDS_PER_TICK;

const megabytes = (root, field) =>
  sum(
    treeOf(root).map(({ pid }) =>
      Number(new RegExp(`^${field}: +(\\d+)`, "m").exec(readProc(pid, "smaps_rollup"))?.[1] ?? 0),
    ),
  ) / 1024;

/** The proportional set size, in which memory that Kamailio's processes share counts once. */
export const pssMegabytes = (root) => megabytes(root, "Pss");

/** The part of that which is no file's, so that the kernel cannot drop it. */
export const anonymousMegabytes = (root) => megabytes(root, "Pss_Anon");

/** The cores that this process may run on. */
export function allowedCores() {
  const [, list] = /^Cpus_allowed_list:\s*(.*)/m.exec(readProc("self", "status"));
  return list.split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}
