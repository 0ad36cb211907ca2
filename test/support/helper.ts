/** Stands in for an image's root helper. The real one is tried in test/image. */
import { createServer } from "node:net";
import { join } from "node:path";
import { scratch } from "../store/support.ts";
import { Events } from "./wire.ts";

export class FakeHelper {
  path = join(scratch(), "helper");
  events = new Events();
  /** Each as an array of words. */
  requests = [];
  /** The lines of the answer to each action, or an Error to refuse it with. */
  answers = {
    status: ["board=pc", "version=0.1.0", "revision=abc", "slot=a", "free=512000", "watchdog=iTCO_wdt"],
    network: ["address=192.168.1.2/24", "router=192.168.1.1", "port=52:54:00:00:00:01 1", "port=52:54:00:00:00:02 0"],
    "install-update": ["version=0.2.0"],
  };

  constructor(answers = {}) {
    Object.assign(this.answers, answers);
    this.server = createServer((socket) => socket.once("data", (line) => socket.end(this.answer(String(line)))));
    this.server.listen(this.path).unref();
  }

  get args() {
    return ["--helper", this.path];
  }

  answer(line) {
    const [action, ...words] = line.trim().split(" ");
    const network = this.answers.network.filter((each) => !each.startsWith("reverts_in"));
    const wanted = (pairs) => [
      ...network.filter((each) => !/^wanted/.test(each)),
      ...pairs.map((each) => `wanted_${each}`),
    ];
    if (action === "set-ssh-keys") this.answers["ssh-keys"] = words.map((key) => `key=${key.replaceAll(",", " ")}`);
    if (action === "try-network") this.answers.network = [...wanted(words.slice(1)), `reverts_in=${words[0]}`];
    if (action === "confirm-network") this.answers.network = network;
    this.requests.push([action, ...words]);
    this.events.happened();
    const answer = this.answers[action] ?? [];
    return answer instanceof Error ? `refused\n${answer.message}\n` : ["ok", ...answer, ""].join("\n");
  }

  /** The words of the latest request for an action. */
  last(action) {
    return this.requests.findLast(([each]) => each === action)?.slice(1);
  }

  /** Waits for a request that has not been waited for, and returns its words. */
  async next(action, ms) {
    const at = () => this.requests.findIndex(([each]) => each === action);
    if (!(await this.events.until(() => at() >= 0, ms))) throw new Error(`the helper was not asked for ${action}`);
    return this.requests.splice(at(), 1)[0].slice(1);
  }
}
