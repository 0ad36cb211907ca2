/** Reading requests within bounds, and writing responses. */
import { Failure } from "../base/failure.ts";
import { SAFETY_HEADERS } from "./defences.ts";

export const MAX_BODY = { login: 4096, backup: 2 ** 31, update: 200 << 20 };

export class Refusal extends Failure {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function respond(status: number, body: Bun.BodyInit | null, headers: Record<string, string> = {}): Response {
  return new Response(body, {
    status,
    headers: { ...SAFETY_HEADERS, "Content-Type": "text/plain; charset=utf-8", ...headers },
  });
}

export const json = (text: string, headers?: Record<string, string>): Response =>
  respond(200, text, { "Content-Type": "application/json", ...headers });

/** Counts as it reads, since a body need not say its length. */
export async function* chunksOf({ body, headers }: Request, most: number): AsyncGenerator<Uint8Array> {
  const tooLarge = new Refusal(413, `The body has more than ${most} bytes`);
  if (Number(headers.get("content-length")) > most) throw tooLarge;
  let length = 0;
  for await (const chunk of body ?? []) {
    length += chunk.length;
    if (length > most) throw tooLarge;
    yield chunk;
  }
}

export const textOf = async (request: Request, most: number): Promise<string> =>
  Buffer.concat(await Array.fromAsync(chunksOf(request, most))).toString();

export async function fieldsOf(request: Request): Promise<(name: string) => string> {
  const text = await textOf(request, MAX_BODY.login);
  try {
    const fields = JSON.parse(text) ?? {};
    return (name) => (typeof fields[name] === "string" ? fields[name] : "");
  } catch {
    throw new Failure("The body is not valid JSON");
  }
}
