import type { Context, ScriptModule } from "../context.ts";
import { fn } from "../language/module.ts";

export const acc: ScriptModule = {
  name: "acc",
  about: "Call records. A call to or from a trunk gets one whatever the script does.",
  functions: {
    acc_call: fn({
      about: "Makes a record of the call that this INVITE starts. With dlg_manage(), the record has its duration.",
      routes: ["request"],
      run({ draft }: Context) {
        draft.exchange.accounted = true;
      },
    }),
  },
};
