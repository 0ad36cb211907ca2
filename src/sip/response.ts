import { type Edits, sliceEdited } from "./edits.ts";
import type { Message } from "./message.ts";
import { Field, Header } from "./table.ts";
import { oneLine } from "./text.ts";

/** A response that the box gives itself. */
export interface Reply {
  readonly status: number;
  readonly reason: string;
  /** Whole lines. */
  readonly headers?: string;
  readonly body?: string | undefined;
  /** In place of the box's own. */
  readonly toTag?: string | undefined;
}

/** A malformed request may have bare line ends and control characters, which its 400 must not hand back. */
function mended(line: string): string {
  return `${oneLine(line.replace(/\r?\n[ \t]*/g, " ")).replace(/ $/, "")}\r\n`;
}

/** RFC 3261 §8.2.6. `viaEdits` stamp the top Via; `toTag` is used where the request has none. */
export function buildResponse(request: Message, viaEdits: Edits, reply: Reply, toTag: string): string {
  let text = `SIP/2.0 ${reply.status} ${oneLine(reply.reason)}\r\n`;
  const malformed = request.field(Field.Error) !== 0;
  let copied = 0;
  for (let row = 0, count = request.headerCount; row < count; row++) {
    const kind = request.kind(row);
    const repeated = copied & (1 << kind);
    copied |= 1 << kind;
    let line = "";
    if (kind === Header.Via) {
      line = repeated ? request.line(row) : sliceEdited(request, request.start(row), request.start(row + 1), viaEdits);
    } else if (repeated) {
      // Only a malformed request repeats the others, and its 400 must be well-formed.
    } else if (kind === Header.To && reply.status > 100 && !request.toTag) {
      line = `To: ${request.value(row)};tag=${reply.toTag || toTag}\r\n`;
    } else if (kind === Header.To || kind === Header.From || kind === Header.CallId || kind === Header.CSeq) {
      line = request.line(row);
    }
    text += malformed && line ? mended(line) : line;
  }
  const { headers = "", body = "" } = reply;
  return `${text}${headers}Content-Length: ${body.length}\r\n\r\n${body}`;
}
