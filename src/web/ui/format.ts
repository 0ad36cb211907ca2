export const CLASSES = ["local", "national", "mobile", "international", "premium", "unknown", "sms"];

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** "callerId" and "area-code" as words. */
export const wordsOf = (key: string): string =>
  capitalised(key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`).replaceAll("-", " "));

export const placeOf = (place = ""): string => place.replace(/^tel:(?=.{7})/, "");

/** Such as 0:07 or 1:02:03. */
export function lengthOf(seconds: number): string {
  const two = (count: number): string => String(count).padStart(2, "0");
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return `${hours > 0 ? `${hours}:${two(minutes)}` : minutes}:${two(seconds % 60)}`;
}

export function saveAs(name: string, ...parts: BlobPart[]): void {
  const href = URL.createObjectURL(new Blob(parts));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** With the mark by which Excel knows UTF-8. */
export const saveCsv = (name: string, lines: readonly string[]): void =>
  saveAs(name, "\uFEFF", lines.join("\r\n"), "\r\n");

/** As an operation takes a file. */
export function bytesOf(file: Blob): Promise<string> {
  const reader = new FileReader();
  return new Promise((resolve, reject) => {
    reader.onload = () => resolve(`data:;base64,${String(reader.result).split(",")[1] ?? ""}`);
    reader.onerror = () => reject(new Error("Cannot read the file"));
    reader.readAsDataURL(file);
  });
}
