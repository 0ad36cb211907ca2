/** The messages of RFC 4475 and RFC 5118. They are not part of the project: they lie in ../shared/samples. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { skipUnless } from "../base/skip.ts";

const FOLDER = join(import.meta.dir, "../../../shared/samples");

/** Three of the files have lost the empty line after their headers. */
const closed = (text) => (text.includes("\r\n\r\n") ? text : `${text}\r\n`);

/** These files have bare LFs, and lengths that fit neither those nor CRLF. */
function toWire(file) {
  const text = closed(file.replaceAll("\n", "\r\n"));
  return text.replace(/^Content-Length: \d+/m, `Content-Length: ${text.length - text.indexOf("\r\n\r\n") - 4}`);
}

function read(rfc, mend) {
  const folder = join(FOLDER, rfc);
  const files = existsSync(folder) ? readdirSync(folder) : [];
  return files.map((file) => [file.replace(".dat", ""), mend(readFileSync(join(folder, file), "latin1"))]);
}

/** Wire text by name. */
export const samples = new Map([...read("rfc4475", closed), ...read("rfc5118", toWire)]);

export const withSamples = (test) => skipUnless(test, samples.size > 0, "../shared/samples is absent");
