import { type Context, fn, ownPart, parametersOf, type ScriptModule, text } from "ringfence";

/** Each loading of the script starts with a fresh one. */
const stateOf = ownPart(() => ({ users: "", count: 0 }));

export default {
  name: "vip",
  about: "Knows some users by name.",
  parameters: { users: parametersOf(stateOf).text("users", "Their names, with commas between.") },
  functions: {
    is_vip: fn({
      about: "Whether the user is one of them.",
      args: [text("user")],
      run({ box }: Context, user) {
        const state = stateOf(box.config);
        const isKnown = state.users.split(",").includes(user);
        if (isKnown) state.count++;
        return isKnown;
      },
    }),
  },
  variables: {
    vip_count: { about: "How often one was seen.", get: ({ box }) => stateOf(box.config).count },
  },
} satisfies ScriptModule;
