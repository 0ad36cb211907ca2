import { AtChannel } from "./at/channel.ts";
import type { OpenLink, Scheduler } from "./at/link.ts";

const QUESTIONS = [
  ...["", "I", "+CGMI", "+CGMM", "+CGMR", "+CFUN?", "+CPIN?", "+CSQ", "+CREG?", "+CEREG?", "+COPS?", "+CSCA?"],
  ...["+CSMS?", "+CMGF=?", "+CMGF?", "+CPMS=?", "+CPMS?", "+CNMI=?", "+CNMI?"],
];
const MAX_LINES = 500;

/** Asks a modem about itself, and changes nothing. Serial numbers and messages are left out, so the transcript can be shared. */
export async function diagnose(
  openLink: OpenLink,
  scheduler: Scheduler,
): Promise<{ ok: boolean; transcript: string[] }> {
  const transcript: string[] = [];
  function transcribe(direction: string, line: string): void {
    const shown = line.replace(/^(\+(CLIP|CMT):).*/, "$1 …").replace(/[\dA-F]{14,}/gi, "…");
    if (transcript.length < MAX_LINES) transcript.push(`${direction} ${shown.slice(0, 200)}`);
  }
  let channel: AtChannel | undefined;
  try {
    channel = await AtChannel.open(openLink, scheduler, { transcribe });
    for (const question of QUESTIONS) await channel.attempt(`AT${question}`, { patience: 5000 });
    return { ok: true, transcript };
  } catch (error) {
    return { ok: false, transcript: [...transcript, `Stopped: ${error instanceof Error ? error.message : error}`] };
  } finally {
    await channel?.close();
  }
}
