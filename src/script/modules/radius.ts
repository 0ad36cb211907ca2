import type { Context, ScriptModule } from "../context.ts";
import { fn, optional, text } from "../language/module.ts";
import { authenticate } from "./auth.ts";
import { ignored, lacking } from "./parameters.ts";

const BY_SETTINGS = "see the settings that begin with radius-";

const authorize = fn({
  about: "As www_authorize(). While radius-auth is on, each of them accepts a password that the box or RADIUS knows.",
  args: [text("realm"), optional(text("user"))],
  routes: ["request"],
  run: authenticate,
});

export const radius: ScriptModule = {
  name: "auth_radius",
  about:
    "RADIUS. With radius-accounting on, each call record goes there: acc_call() makes one, and a call with a trunk has one anyway.",
  aliases: ["acc_radius"],
  parameters: {
    ...ignored(BY_SETTINGS, "radius_config service_type use_ruri_flag append_realm_to_username"),
    ...ignored("what has a call record is sent", "radius_flag radius_missed_flag"),
  },
  functions: {
    radius_www_authorize: authorize,
    radius_proxy_authorize: authorize,
  },
  variables: {
    radius_waiting: {
      about: "How many records wait for a RADIUS server.",
      get: ({ box }: Context) => box.radius.current?.spool?.size ?? 0,
    },
  },
  absent: lacking("RADIUS gets call records: use acc_call()", "acc_rad_request"),
};
