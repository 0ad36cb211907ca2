/** One node asks another about its calls, which each records for itself. */
import type { NatsConnection } from "@nats-io/transport-node";
import { Failure } from "../../base/failure.ts";

export interface RpcAnswer {
  readonly result?: unknown;
  readonly error?: { readonly message: string };
}

const METHODS = /^call\.(list|active|show|export|trace|pcap|hangup)$|^cluster\.load$/;
const PATIENCE_MS = 3000;
const subjectOf = (node: string): string => `ringfence.ask.${node}`;

export async function ask(
  nats: NatsConnection | undefined,
  node: { id: string; name: string },
  question: object,
): Promise<RpcAnswer> {
  const answer = await nats
    ?.request(subjectOf(node.id), JSON.stringify(question), { timeout: PATIENCE_MS })
    .catch(() => {});
  if (!answer) throw new Failure(`The node ${node.name} does not answer`);
  return JSON.parse(Buffer.from(Bun.gunzipSync(Buffer.from(answer.data))).toString());
}

export async function answerQuestions(
  nats: NatsConnection,
  self: string,
  rpc: (request: string, role: "operator", who: string) => Promise<string | undefined>,
): Promise<void> {
  const refusal = (message: string): Uint8Array => Bun.gzipSync(JSON.stringify({ error: { message } }));
  for await (const question of nats.subscribe(subjectOf(self))) {
    const { method, params, who } = question.json<{ method: string; params: object; who: string }>();
    const request = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const answer = METHODS.test(method)
      ? Bun.gzipSync((await rpc(request, "operator", who)) ?? "")
      : refusal(`No node may ask for ${method}`);
    const fits = answer.length <= (nats.info?.max_payload ?? 0);
    if (!nats.isClosed())
      question.respond(fits ? answer : refusal("That is more than NATS carries at once: ask for fewer"));
  }
}
