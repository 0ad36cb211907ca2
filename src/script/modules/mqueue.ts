import type { Queue } from "../../services/scripting/queues.ts";
import { MAX_QUEUED } from "../../services/scripting/queues.ts";
import type { ScriptConfig } from "../config.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn, optional, text, type Value, type VariableFamily } from "../language/module.ts";
import { refuse, requireRange } from "./checks.ts";
import { isRehearsed } from "./events.ts";
import { attributesOf, ignored } from "./parameters.ts";

function define({ queues }: ScriptConfig, given: string): void {
  const attributes = attributesOf(given, "name size");
  const size = requireRange("a size", attributes.get("size") ?? 0, 0, MAX_QUEUED);
  queues.set(attributes.get("name") || refuse(given, "has no name"), size || MAX_QUEUED);
}

const ofQueue = (about: string, read: (queue: Queue) => Value | undefined): VariableFamily<Context, ScriptConfig> => ({
  about,
  bind(inner, _, { config, interpolate }) {
    if (!inner.includes("$") && !config.queues.has(inner)) refuse(inner, "is not a queue that modparam has defined");
    const name = interpolate(inner);
    return {
      get(ctx) {
        const queue = ctx.box.queues.all.get(name(ctx));
        return (queue && read(queue)) ?? null;
      },
    };
  },
});

export const mqueue: ScriptModule = {
  name: "mqueue",
  about: "Queues of keys and values in memory. They keep their items when the script is reloaded.",
  parameters: {
    mqueue: {
      about: "Defines `name=NAME;size=N`. Beyond its size, 100,000 items or 16 MB, the oldest item is dropped.",
      kind: "string",
      set: define,
    },
    mqueue_name: {
      about: "Defines a queue by its name alone.",
      kind: "string",
      set: ({ queues }, name) => void queues.set(name, MAX_QUEUED),
    },
    ...ignored("a queue is kept in memory only", "db_url"),
  },
  functions: {
    mq_add: fn({
      about: "Adds an item.",
      args: [text("queue"), text("key"), optional(text("value"))],
      run(ctx: Context, name, key, value = "") {
        if (!isRehearsed(ctx)) ctx.box.queues.get(name).add(key, value);
      },
    }),
    mq_fetch: fn({
      about: "Takes the oldest item into `$mqk` and `$mqv`. -2 when there is none.",
      args: [text("queue")],
      run(ctx: Context, name) {
        const queue = ctx.box.queues.get(name);
        queue.current = isRehearsed(ctx) ? undefined : queue.take();
        return queue.current ? 1 : -2;
      },
    }),
    mq_pv_free: fn({
      about: "Forgets that item.",
      args: [text("queue")],
      run({ box }: Context, name) {
        box.queues.get(name).current = undefined;
      },
    }),
    mq_size: fn({
      about: "The number of items, or -1 for none.",
      args: [text("queue")],
      run: ({ box }: Context, name) => box.queues.get(name).size || -1,
    }),
  },
  variables: {
    mqk: ofQueue("The key that was last fetched from a queue.", ({ current }) => current?.key),
    mqv: ofQueue("Its value.", ({ current }) => current?.value),
    mq_size: ofQueue("The number of items in a queue.", ({ size }) => size),
  },
};
