import * as v from "valibot";
import type { Services } from "../../services/services.ts";
import { settingKey } from "../../services/settings/settings.ts";
import { SETTING_KEYS, SETTINGS, type SettingKey } from "../../services/settings/table.ts";
import { defineOperation } from "../operation.ts";
import { text } from "../params.ts";
import { columns } from "../render.ts";

const key = text("KEY", SETTING_KEYS.join(", "));

function read({ settings }: Services, keys: readonly string[]): Record<string, unknown> {
  const shown = (each: SettingKey): unknown => SETTINGS[each].mask?.(String(settings.get(each))) ?? settings.get(each);
  return Object.fromEntries(keys.map(settingKey).map((each) => [each, shown(each)]));
}

function renderChange(values: Record<string, unknown>): string[] {
  return Object.entries(values).map(([name, value]) => `${name} is ${String(value) || "not set"}`);
}

export const settingOperations = [
  defineOperation({
    name: "settings.describe",
    command: "settings",
    about: "Say what each setting is for",
    example: "settings",
    role: "viewer",
    params: {},
    run: (_: Services) =>
      SETTING_KEYS.map((key) => ({ key, about: SETTINGS[key].about, choices: SETTINGS[key].choices?.() })),
    render: (all) => columns(all.map(({ key, about }) => [key, about])),
  }),
  defineOperation({
    name: "settings.set",
    command: "set",
    about: "Change a setting",
    example: "set country DE",
    role: "admin",
    params: { key, value: text("VALUE", "the new value", { secret: true }) },
    positional: 2,
    async run(services: Services, { key, value }) {
      await services.settings.set(settingKey(key), value);
      return read(services, [key]);
    },
    audit: (shown) => shown,
    render: renderChange,
  }),
  defineOperation({
    name: "settings.unset",
    command: "unset",
    about: "Put a setting back to its default",
    example: "unset area-code",
    role: "admin",
    params: { key },
    positional: 1,
    async run(services: Services, { key }) {
      await services.settings.unset(settingKey(key));
      return read(services, [key]);
    },
    render: renderChange,
  }),
  defineOperation({
    name: "settings.get",
    command: "get",
    about: "Show one setting, or all",
    example: "get country",
    role: "viewer",
    params: { key: v.optional(key) },
    positional: 1,
    run: (services: Services, { key }) => read(services, key === undefined ? SETTING_KEYS : [key]),
    render(values) {
      const rows = Object.entries(values).map(([name, value]) => [name, String(value)]);
      // A lone value stands bare, for a shell script to use.
      return rows.length === 1 ? Object.values(values).map(String) : columns(rows);
    },
  }),
];
