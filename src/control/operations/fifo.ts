import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import type { Running } from "../context.ts";
import { Requests } from "../fifo/lines.ts";
import { readCommand, toolsOf } from "../fifo/server.ts";
import { defineOperation, needingServer, type Operation } from "../operation.ts";
import { text, texts } from "../params.ts";
import { createRpc } from "../rpc.ts";

export function fifoOperation(operations: () => readonly Operation<Running>[]) {
  return needingServer(
    defineOperation({
      name: "fifo",
      about: "Carry out a command of SER's FIFO. `fifo which` lists them",
      example: "fifo ul_show_contact location 201",
      role: "admin",
      audit: false,
      params: { command: text("COMMAND", "its name"), lines: v.optional(texts("LINE", "its parameters")) },
      positional: 2,
      async run(box: Running, { command, lines = [] }, who) {
        const requests = new Requests();
        // The first line of another request, so that one which is cut short does not wait.
        requests.add(`${[...lines, "", "", ":end:"].join("\n")}\n`);
        const run = await readCommand(command, requests);
        const reply = await run(toolsOf(box, createRpc(operations(), box, box.log), who, () => {}));
        if (/^[45]\d\d [^\n]*$/.test(reply)) throw new Failure(reply);
        return reply;
      },
      render: (reply) => reply.replaceAll("\t", "  ").trimEnd().split(/\r?\n/),
    }),
  );
}
