/** Text as it may stand in an element or an attribute, without what XML 1.0 cannot hold. */
export const xmlText = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ").replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export const PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n';
