/** The client of an image's root helper, board/common/root/usr/lib/ringfence/helper. */
import { connect } from "node:net";
import { codeOf, Failure, messageOf } from "../../base/failure.ts";

export type Action =
  | "status"
  | "reboot"
  | "factory-reset"
  | "set-time"
  | "show-token"
  | "network"
  | "try-network"
  | "confirm-network"
  | "revert-network"
  | "keep-network"
  | "open-media"
  | "pair"
  | "ssh-keys"
  | "set-ssh-keys"
  | "setup-file"
  | "answer-setup-file"
  | "install-update"
  | "confirm-update"
  | "update-told";

/** The KEY=VALUE lines of an answer. */
export interface Facts {
  /** Empty if there is none. */
  one(key: string): string;
  all(key: string): string[];
}

/** Throws a Failure with the helper's reason. */
export type Helper = (action: Action, ...words: string[]) => Promise<Facts>;

/** Writing a slot to a slow card takes minutes. */
const PATIENCE_MS = 600_000;
/** It starts at the same moment as the server. */
const CONNECT_TRIES = 20;

function exchange(path: string, request: string): Promise<string> {
  return new Promise((resolve, reject) => {
    let answer = "";
    const socket = connect({ path, allowHalfOpen: true }, () => socket.end(request));
    socket.setEncoding("utf8").on("data", (chunk: string) => {
      answer += chunk;
    });
    socket.setTimeout(PATIENCE_MS, () => socket.destroy(new Error("it took too long")));
    socket.on("error", reject).on("close", () => resolve(answer));
  });
}

async function ask(path: string, request: string): Promise<string> {
  for (let tries = 1; ; tries++) {
    try {
      return await exchange(path, request);
    } catch (error) {
      const isStarting = ["ENOENT", "ECONNREFUSED"].includes(codeOf(error) ?? "") && tries < CONNECT_TRIES;
      if (!isStarting) throw new Failure(`The box's helper does not answer: ${messageOf(error)}`);
      await Bun.sleep(250);
    }
  }
}

export function helperAt(path: string): Helper {
  return async (action, ...words) => {
    if (words.some((word) => /\s/.test(word))) throw new Error(`An argument of ${action} is not one word`);
    const [verdict, ...lines] = (await ask(path, `${[action, ...words].join(" ")}\n`)).trimEnd().split("\n");
    if (verdict !== "ok") throw new Failure(lines.join(": ") || `The box's helper has failed at ${action}`);
    const all = (key: string): string[] =>
      lines.filter((line) => line.startsWith(`${key}=`)).map((line) => line.slice(key.length + 1).trim());
    return { all, one: (key) => all(key)[0] ?? "" };
  };
}
