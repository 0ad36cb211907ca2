import type { ScriptModule } from "../context.ts";
import { int } from "../language/values.ts";
import { refuse } from "./checks.ts";
import { isRehearsed } from "./events.ts";
import { ignored } from "./parameters.ts";

const SCRIPT_VALUES = 8;

export const snmp: ScriptModule = {
  name: "snmpstats",
  about: "SNMP. The settings that begin with snmp- switch it on.",
  parameters: ignored(
    "see the settings that begin with snmp-, and the MIB",
    "sipEntityType snmpgetPath snmpCommunity snmpVersion export_registrar",
    "MsgQueueMinorThreshold MsgQueueMajorThreshold dlg_minor_threshold dlg_major_threshold",
  ),
  variables: {
    snmp: {
      about: `$snmp(1) to $snmp(${SCRIPT_VALUES}): whole numbers from 0 up, which SNMP and /metrics show as the script's values.`,
      bind(name) {
        const slot = /^\d$/.test(name) ? Number(name) - 1 : -1;
        if (slot < 0 || slot >= SCRIPT_VALUES) refuse(name, `is not a number from 1 to ${SCRIPT_VALUES}`);
        return {
          get: ({ box }) => box.scriptValues[slot] ?? 0,
          set(ctx, value) {
            if (!isRehearsed(ctx)) ctx.box.scriptValues[slot] = Math.max(0, int(value));
          },
        };
      },
    },
  },
};
