/** AT commands and their answers (ITU-T V.250, 3GPP TS 27.005). A line is told by what it says, never by where it stands. */
import { AtError } from "../errors.ts";
import { type Link, type OpenLink, type Scheduler, sleep } from "./link.ts";

export interface CommandOptions {
  /** In ms. */
  readonly patience?: number;
  /** Written at the prompt. */
  readonly pdu?: string;
}

export interface Listener {
  /** An unsolicited line, with the PDU that follows some. */
  notice?(line: string, pdu: string | undefined): void;
  lost?(): void;
  /** Each line as it passes. */
  transcribe?(direction: ">" | "<", line: string): void;
}

interface Pending {
  readonly command: string;
  readonly lines: string[];
  unsentPdu: string | undefined;
  readonly pdu: string | undefined;
  settle(error?: Error): void;
}

const PATIENCE_MS = 10_000;
const MAX_LINE = 4096;
/** Twice as many as the largest store lists. */
const MAX_LINES = 4096;
const [SUBMIT, ABORT] = ["\x1a", "\x1b"];

const FAILURE = /^(ERROR|\+CM[ES] ERROR\b.*|COMMAND NOT SUPPORT.*|TOO MANY PARAMETERS)$/;
const NAMED = /^[+^*#%$]\w+/;
const BARE_NOTICE = /^(RING|NO CARRIER|RDY|(SMS|Call) Ready|(SMS|PB) DONE)$/;
const BEFORE_PDU = /^\+(CMT|CDS|CBM):/;

export const isHex = (line: string): boolean => /^[\da-f]+$/i.test(line);

/** One command at a time. After a silence, answers could be taken for the wrong command, so it is of no further use. */
export class AtChannel {
  private link: Link | undefined;
  private partial = "";
  private pending: Pending | undefined;
  private noticeWithPdu: string | undefined;
  /** Why it is of no further use. */
  broken: Error | undefined;

  private constructor(
    readonly scheduler: Scheduler,
    private readonly listener: Listener,
  ) {}

  static async open(openLink: OpenLink, scheduler: Scheduler, listener: Listener): Promise<AtChannel> {
    const channel = new AtChannel(scheduler, listener);
    channel.link = await openLink({ data: (text) => channel.take(text), lost: (reason) => channel.fail(reason) });
    // The last user may have left it at a prompt, or in the middle of a line.
    channel.link.write(`${ABORT}\r`);
    await sleep(scheduler, 200);
    return channel;
  }

  async close(): Promise<void> {
    this.fail("it was closed");
    await this.link?.close();
  }

  /** Resolves with the lines before OK. Rejects with an AtError for a refusal. */
  command(command: string, { patience = PATIENCE_MS, pdu }: CommandOptions = {}): Promise<string[]> {
    return new Promise((resolve, reject) => {
      if (this.broken) throw this.broken;
      const cancel = this.scheduler.after(patience, () => this.fail("it does not answer"));
      const lines: string[] = [];
      const settle = (error?: Error): void => {
        cancel();
        this.pending = undefined;
        if (error) reject(error);
        else resolve(lines);
      };
      this.pending = { command, lines, pdu, unsentPdu: pdu, settle };
      this.listener.transcribe?.(">", command);
      this.link?.write(`${command}\r`);
    });
  }

  /** For what a modem need not know: undefined when it refuses. */
  attempt(command: string, options?: CommandOptions): Promise<string[] | undefined> {
    return this.command(command, options).catch((error) =>
      error instanceof AtError ? undefined : Promise.reject(error),
    );
  }

  private fail(reason: string): void {
    if (this.broken) return;
    this.broken = new Error(reason);
    this.pending?.settle(this.broken);
    this.listener.lost?.();
  }

  private take(text: string): void {
    const lines = (this.partial + text).split(/[\r\n]/);
    const rest = lines.pop() ?? "";
    const cut = (line: string): string => this.withoutPrompt(line).slice(0, MAX_LINE);
    for (const line of lines)
      this.read(
        cut(line)
          .replace(/\p{Cc}/gu, "")
          .trim(),
      );
    this.partial = cut(rest);
  }

  /** A prompt ends no line, and may lack its space. */
  private withoutPrompt(text: string): string {
    const { pending } = this;
    if (pending?.unsentPdu === undefined || !text.trimStart().startsWith(">")) return text;
    this.link?.write(pending.unsentPdu + SUBMIT);
    pending.unsentPdu = undefined;
    return text.trimStart().slice(1);
  }

  private read(line: string): void {
    if (line === "") return;
    const { pending, noticeWithPdu, listener } = this;
    listener.transcribe?.("<", line);
    if (line === pending?.command || line === pending?.pdu) return;
    if (noticeWithPdu && isHex(line)) {
      this.noticeWithPdu = undefined;
      listener.notice?.(noticeWithPdu, line);
    } else if (line === "OK") {
      // Before the prompt it can only be the late answer to another command.
      if (pending?.unsentPdu === undefined) pending?.settle();
    } else if (FAILURE.test(line)) pending?.settle(new AtError(line));
    else if (BEFORE_PDU.test(line)) this.noticeWithPdu = line;
    else if (!pending || !answers(line, pending.command)) listener.notice?.(line, undefined);
    else if (pending.lines.length < MAX_LINES) pending.lines.push(line);
  }
}

function answers(line: string, command: string): boolean {
  const [name] = NAMED.exec(line) ?? [];
  return name === undefined ? !BARE_NOTICE.test(line) : command.startsWith(`AT${name}`);
}
