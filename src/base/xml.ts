import type { XML } from "bun";

/** Text as it may stand in an element or an attribute, without what XML 1.0 cannot hold. */
export const xmlText = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ").replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export const PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n';

export const localName = ({ name }: XML.Node): string => name.slice(name.indexOf(":") + 1);

export const elementsIn = ({ children }: XML.Node): XML.Node[] =>
  children.filter((child) => typeof child === "object" && "name" in child);

export const textIn = ({ children }: XML.Node): string =>
  children
    .filter((child) => typeof child === "string")
    .join("")
    .trim();
