const MAX_LENGTH = 32;

/**
 * The user part of a sip: or tel: URI as exactly the characters that will be dialled: an optional leading +, then
 * digits, * and #. Anything else (letters, pauses, a second +) is not a number.
 */
export function normaliseDialled(userPart: string): string | undefined {
  if (userPart.length <= MAX_LENGTH && /^\+?\d+$/.test(userPart)) return userPart;
  // Parameters go first: an escaped ";" is data, not a delimiter (RFC 3261 §19.1.2).
  const [number = ""] = userPart.split(";", 1);
  const dialled = number
    .replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
    // RFC 3966 §5.1.1, and the spaces that people type.
    .replace(/[-.() ]/g, "");
  return dialled.length <= MAX_LENGTH && /^\+?[\d*#]+$/.test(dialled) ? dialled : undefined;
}
