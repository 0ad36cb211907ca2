/** A refusal or fault that is told to the person who asked, in one line and without a stack. */
export class Failure extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const READ_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a directory",
  EACCES: "permission is denied",
};

export function whyUnreadable(error: unknown): string {
  return READ_FAULTS[codeOf(error) ?? ""] ?? messageOf(error);
}

/** The name of errno, or a library's own code, where the error has one. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}
