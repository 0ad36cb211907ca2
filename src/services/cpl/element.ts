/** The XML of a script, with errors that say where they are. */
import type { XML } from "bun";
import { Failure, messageOf } from "../../base/failure.ts";
import { elementsIn, localName, textIn } from "../../base/xml.ts";
import { quote } from "../settings/values.ts";

export const MAX_SCRIPT = 32_000;
const MAX_DEPTH = 100;
const CPL = "urn:ietf:params:xml:ns:cpl";
const SCHEMA_INSTANCE = "http://www.w3.org/2001/XMLSchema-instance";

/** What scripts from before the RFC begin with. It is skipped, and never fetched. */
const PLAIN_DOCTYPE = /<!DOCTYPE\s+cpl(\s+(PUBLIC|SYSTEM)(\s+("[^"<[]*"|'[^'<[]*')){1,2})?\s*>/;

export class Element {
  readonly name: string;
  readonly children: readonly Element[];
  private readonly path: readonly string[];
  private readonly attributes = new Map<string, string>();

  constructor(node: XML.Node, parent?: Element, inherited: Readonly<Record<string, string>> = {}) {
    this.name = localName(node);
    const { id } = node.attributes;
    this.path = [...(parent?.path ?? []), id ? `${this.name} ${quote(id)}` : this.name];
    if (this.path.length > MAX_DEPTH) throw new Failure(`The script is nested more than ${MAX_DEPTH} deep`);
    const spaces = { ...inherited };
    for (const [key, value] of Object.entries(node.attributes)) {
      if (/^xmlns(:|$)/.test(key)) spaces[key] = value;
      else this.attributes.set(key, value);
    }
    const spaceOf = (name: string): string | undefined =>
      spaces[name.includes(":") ? `xmlns:${name.split(":")[0]}` : "xmlns"];
    // RFC 3880 §11: a script that needs an extension is refused.
    if ((spaceOf(node.name) || CPL) !== CPL) this.refuse("it belongs to an extension, and the box has none");
    for (const key of this.attributes.keys())
      if (key.includes(":") && spaceOf(key) === SCHEMA_INSTANCE) this.attributes.delete(key);
    if (textIn(node)) this.refuse(`it cannot hold text, such as ${quote(textIn(node))}`);
    this.children = elementsIn(node).map((child) => new Element(child, this, spaces));
  }

  refuse(problem: string): never {
    const shown = this.path.length > 6 ? ["…", ...this.path.slice(-5)] : this.path;
    throw new Failure(`In ${shown.join(" > ")}: ${problem}`);
  }

  /** Refuses any other attribute than these. */
  takes(...names: string[]): this {
    const other = this.attributes.keys().find((key) => !names.includes(key));
    if (other !== undefined) this.refuse(`it has no attribute ${quote(other)}. It takes ${names.join(", ") || "none"}`);
    return this;
  }

  optional(name: string): string | undefined {
    return this.attributes.get(name);
  }

  required(name: string): string {
    return this.optional(name) ?? this.refuse(`it needs the attribute ${name}`);
  }

  /** Without `usual`, it is required. */
  choice<const Option extends string>(name: string, options: readonly Option[], usual?: Option): Option {
    const value = (usual === undefined ? this.required(name) : (this.optional(name) ?? usual)).toLowerCase();
    return (
      options.find((option) => option === value) ??
      this.refuse(`${name} is ${quote(value)}, and must be one of ${options.join(", ")}`)
    );
  }

  isYes(name: string, usual: "yes" | "no"): boolean {
    return this.choice(name, ["yes", "no"], usual) === "yes";
  }

  whole(name: string, most: number): number | undefined {
    const value = this.optional(name);
    if (value === undefined) return undefined;
    const fits = /^\d+$/.test(value) && Number(value) >= 1 && Number(value) <= most;
    return fits ? Number(value) : this.refuse(`${name} must be a whole number from 1 to ${most}`);
  }

  /** The one of these attributes that it has, and its value. */
  oneOf<const Name extends string>(...names: Name[]): [Name, string] {
    const [name, other] = names.filter((each) => this.attributes.has(each));
    return name && !other ? [name, this.required(name)] : this.refuse(`it needs exactly one of ${names.join(", ")}`);
  }

  /** Refuses any other child than these, and a second one of those that are not `many`. */
  holds(names: readonly string[], many?: string): this {
    const seen = new Set<string>();
    for (const { name } of this.children) {
      if (!names.includes(name))
        this.refuse(`it cannot hold ${quote(name)}. It holds ${names.join(", ") || "nothing"}`);
      if (seen.has(name) && name !== many) this.refuse(`it holds ${name} twice`);
      seen.add(name);
    }
    return this;
  }
}

function faultIn(text: string): string | undefined {
  try {
    return void Bun.XML.parse(text);
  } catch (error) {
    return messageOf(error).replace(/^XML Parse error: /, "");
  }
}

/** The parser names no place. It is the first line with which the text has this fault, unless more text would change that. */
function placed(text: string, fault: string): string {
  if (faultIn(`${text}</~>`) !== fault) return `at its end: ${fault}`;
  const lines = text.split("\n");
  let [low, high] = [1, lines.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (faultIn(lines.slice(0, middle).join("\n")) === fault) high = middle;
    else low = middle + 1;
  }
  return `in line ${low}: ${fault}`;
}

/** No entity is ever declared, so none can read a file or grow. */
export function readScript(text: string): Element {
  if (text.length > MAX_SCRIPT) throw new Failure(`The script has more than ${MAX_SCRIPT} characters`);
  const blank = (part: string): string => part.replace(/[^\n]/g, " ");
  const plain = text.replace(/^\s*<\?xml\s[^>]*>/, blank).replace(PLAIN_DOCTYPE, blank);
  if (/<!(DOCTYPE|ENTITY)/.test(plain))
    throw new Failure("The script may not declare entities or a document type of its own");
  const fault = faultIn(plain);
  if (fault) throw new Failure(`The script is not well-formed XML, ${placed(plain, fault)}`);
  const root = Bun.XML.parse(plain, { compact: false });
  if (localName(root) !== "cpl")
    throw new Failure(`The script begins with ${quote(root.name)}, and must begin with cpl`);
  return new Element(root);
}
