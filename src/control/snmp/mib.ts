/** The metrics as SNMP's variables, and the MIB module that describes them. */
import { hostname } from "node:os";
import { version } from "../../../package.json";
import type { Running } from "../context.ts";
import { isCounter, type Labelled, SINGLES, TABLES, type Table } from "../metrics.ts";
import { compareOids, encodeInteger, encodeOid, encodeText, Tag } from "./ber.ts";
import type { Variable } from "./protocol.ts";

const SYSTEM = [1, 3, 6, 1, 2, 1, 1];
/** The project has no enterprise number. This lies in the branch that Net-SNMP leaves to local use. */
const ROOT = [1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 5060];
const SINGLES_ARC = 1;
const WRAP = 2 ** 32;

const encoded = (metric: Labelled, value: number): Buffer =>
  isCounter(metric) ? encodeInteger(value % WRAP, Tag.Counter) : encodeInteger(Math.min(value, WRAP - 1), Tag.Gauge);

/** A row's index is its name, so it stays when another is removed. */
function rowsOf(box: Running, { arc, rows, columns }: Table): Variable[] {
  return rows(box).flatMap((label) => {
    const name = Buffer.from(label);
    const cell = (column: number, value: Buffer): Variable => ({
      oid: [...ROOT, arc, 1, column, name.length, ...name],
      value,
    });
    return [
      cell(1, encodeText(label)),
      ...columns.map((metric) => cell(metric.arc, encoded(metric, metric.read(box, label)))),
    ];
  });
}

export function variablesOf(box: Running): Variable[] {
  const ticks = Math.floor((box.core.timers.clock.now() - box.startedAt) / 10) % WRAP;
  return [
    { oid: [...SYSTEM, 1, 0], value: encodeText(`Ringfence ${version}`) },
    { oid: [...SYSTEM, 2, 0], value: encodeOid(ROOT) },
    { oid: [...SYSTEM, 3, 0], value: encodeInteger(ticks, Tag.Ticks) },
    { oid: [...SYSTEM, 5, 0], value: encodeText(box.settings.get("domain") || hostname()) },
    ...SINGLES.map((metric) => ({
      oid: [...ROOT, SINGLES_ARC, metric.arc, 0],
      value: encoded(metric, metric.read(box)),
    })),
    ...TABLES.flatMap((table) => rowsOf(box, table)),
  ].sort((a, b) => compareOids(a.oid, b.oid));
}

const nameOf = (words: string): string =>
  `ringfence_${words}`.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
const syntaxOf = (metric: Labelled): string => (isCounter(metric) ? "Counter32" : "Gauge32");
const NAME_SYNTAX = "OCTET STRING (SIZE (1..64))";

function objectType(
  name: string,
  syntax: string,
  help: string,
  place: string,
  access = "read-only",
  ...more: string[]
): string[] {
  const clauses = [
    `SYNTAX ${syntax}`,
    `MAX-ACCESS ${access}`,
    "STATUS current",
    `DESCRIPTION "${help}."`,
    ...more,
    `::= { ${place} }`,
  ];
  return [`${name} OBJECT-TYPE`, ...clauses.map((clause) => `    ${clause}`), ""];
}

function describeTable({ label, arc, columns }: Table): string[] {
  const [table = "", entry = "", key = ""] = ["table", "entry", "name"].map((word) => nameOf(`${label}_${word}`));
  const type = `R${entry.slice(1)}`;
  const members = [`${key} OCTET STRING`, ...columns.map((metric) => `${nameOf(metric.name)} ${syntaxOf(metric)}`)];
  return [
    ...objectType(table, `SEQUENCE OF ${type}`, `A row for each ${label}`, `ringfence ${arc}`, "not-accessible"),
    ...objectType(entry, type, `One ${label}`, `${table} 1`, "not-accessible", `INDEX { ${key} }`),
    `${type} ::= SEQUENCE { ${members.join(", ")} }`,
    "",
    ...objectType(key, NAME_SYNTAX, "Its name", `${entry} 1`),
    ...columns.flatMap((metric) =>
      objectType(nameOf(metric.name), syntaxOf(metric), metric.help, `${entry} ${metric.arc}`),
    ),
  ];
}

/** It counts from iso, so that it also loads where the standard modules are not installed, as on Debian. */
export function describeMib(): string[] {
  return [
    "RINGFENCE-MIB DEFINITIONS ::= BEGIN",
    "",
    "IMPORTS MODULE-IDENTITY, OBJECT-TYPE, Counter32, Gauge32 FROM SNMPv2-SMI;",
    "",
    "ringfence MODULE-IDENTITY",
    '    LAST-UPDATED "202612240000Z"',
    '    ORGANIZATION "Ringfence"',
    '    CONTACT-INFO "See the README of Ringfence."',
    '    DESCRIPTION "The health and the counters of a Ringfence box."',
    `    ::= { iso ${ROOT.slice(1).join(" ")} }`,
    "",
    `ringfenceBox OBJECT IDENTIFIER ::= { ringfence ${SINGLES_ARC} }`,
    "",
    ...SINGLES.flatMap((metric) =>
      objectType(nameOf(metric.name), syntaxOf(metric), metric.help, `ringfenceBox ${metric.arc}`),
    ),
    ...TABLES.flatMap(describeTable),
    "END",
  ];
}
