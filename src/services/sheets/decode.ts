/** Files as operations get them: as text, or as bytes in a data: URL. */
import { Failure } from "../../base/failure.ts";

export const BYTES = "data:;base64,";

export interface Decoded {
  readonly text: string;
  /** Set where the file does not say, and it is not UTF-8. */
  readonly guessed?: string;
}

function markedEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes.subarray(0, 16).includes(0)) return bytes.indexOf(0) % 2 === 0 ? "utf-16be" : "utf-16le";
  return Buffer.from(bytes.toString()).equals(bytes) ? "utf-8" : undefined;
}

function decode(bytes: Buffer, encoding: string): string {
  try {
    return new TextDecoder(encoding as Bun.Encoding).decode(bytes);
  } catch {
    throw new Failure(`There is no encoding ${encoding}: name one such as utf-8, windows-1252 or shift_jis`);
  }
}

/** Read as a code page, a file that is mostly UTF-8 would have all its good letters spoilt. */
function refuseMixed(text: string): void {
  const beyondAscii = text.match(/\P{ASCII}/gu) ?? [];
  if (beyondAscii.filter((each) => each === "\uFFFD").length * 2 >= beyondAscii.length) return;
  const line = text.slice(0, text.indexOf("\uFFFD")).split("\n").length;
  throw new Failure(`Line ${line} is not UTF-8, as the rest seems to be: correct it, or name the file's encoding`);
}

/** A few names are too little to tell code pages apart, so without good evidence it takes the commonest. */
async function guessEncoding(bytes: Buffer): Promise<string> {
  const { analyse } = await import("chardet");
  const [best] = analyse(bytes).filter(({ name }) => /^(windows|ISO-8859|Shift|GB|EUC|Big5|KOI8)/.test(name));
  return best && best.confidence >= 50 ? best.name : "windows-1252";
}

export async function decodeFile(file: string, encoding?: string): Promise<Decoded> {
  if (!file.startsWith(BYTES)) return { text: file };
  const bytes = Buffer.from(file.slice(BYTES.length), "base64");
  if (["PK\x03\x04", "\xd0\xcf\x11\xe0"].includes(bytes.toString("latin1", 0, 4))) {
    throw new Failure("The file is a workbook or an archive: save it as CSV");
  }
  const known = encoding ?? markedEncoding(bytes);
  if (known) return { text: decode(bytes, known) };
  refuseMixed(bytes.toString());
  const guessed = await guessEncoding(bytes);
  return { text: decode(bytes, guessed), guessed };
}
