import { Failure } from "../../base/failure.ts";
import type { Database, Statement } from "../../store/database.ts";
import { SETTING_KEYS, SETTINGS, type SettingKey, type SettingValues } from "./table.ts";
import { accept, quote, randomHex } from "./values.ts";

export interface Settings {
  /** 64 random hex digits, made once for each box. Never show them. */
  readonly secret: string;
  get<Key extends SettingKey>(key: Key): SettingValues[Key];
  /** Empty text unsets. */
  set(key: SettingKey, text: string): Promise<void>;
  /** Goes back to the default. */
  unset(key: SettingKey): Promise<void>;
  /** `check` sees the settings as they would be, and throws a Failure to refuse the change. */
  beforeChange(key: SettingKey, check: (next: Readonly<SettingValues>) => void): void;
  /** Where `listener` gives a promise, the change is not reported as done before that has settled. */
  onChange(listener: (key: SettingKey) => unknown): void;
}

/** Shares the settings' table, but is not among their keys, so no operation can read or set it. */
const SECRET = "box-secret";

export function settingKey(text: string): SettingKey {
  const key = SETTING_KEYS.find((known) => known === text.toLowerCase());
  if (!key) throw new Failure(`There is no setting ${quote(text)}. The settings are ${SETTING_KEYS.join(", ")}`);
  return key;
}

function save(key: string, value: unknown): Statement {
  return { sql: "INSERT OR REPLACE INTO settings (key, value) VALUES (?, ?)", params: [key, JSON.stringify(value)] };
}

async function readSettings(database: Database): Promise<Map<string, unknown>> {
  const rows = await database.all<{ key: string; value: string }>("SELECT key, value FROM settings");
  return new Map(rows.map(({ key, value }) => [key, JSON.parse(value)]));
}

export async function openSettings(database: Database): Promise<Settings> {
  const stored = await readSettings(database);
  const made: Statement[] = [];

  function load(key: string, fallback: unknown): unknown {
    if (stored.has(key)) return stored.get(key);
    if (typeof fallback !== "function") return fallback;
    const value = fallback();
    made.push(save(key, value));
    return value;
  }

  let values = Object.fromEntries(SETTING_KEYS.map((key) => [key, load(key, SETTINGS[key].default)])) as SettingValues;
  const secret = String(load(SECRET, () => randomHex(32)));
  if (made.length > 0) await database.commit(made);

  const checks: { key: SettingKey; check: (next: SettingValues) => void }[] = [];
  const listeners: ((key: SettingKey) => unknown)[] = [];

  async function change(key: SettingKey, value: unknown, statement: Statement): Promise<void> {
    const reactions = await database.inTurn(async () => {
      const next = { ...values, [key]: value };
      const differs = !Bun.deepEquals(value, values[key]);
      if (differs) for (const each of checks) if (each.key === key) each.check(next);
      await database.commit([statement]);
      values = next;
      return differs ? listeners.map((listener) => listener(key)) : [];
    });
    await Promise.all(reactions);
  }

  database.follow?.("settings", async (keys) => {
    const now = await readSettings(database);
    for (const key of SETTING_KEYS.filter((each) => keys.includes(each))) {
      const value = now.has(key) ? now.get(key) : SETTINGS[key].default;
      if (Bun.deepEquals(value, values[key])) continue;
      values = { ...values, [key]: value };
      for (const listener of listeners) listener(key);
    }
  });

  function unset(key: SettingKey): Promise<void> {
    const fallback = SETTINGS[key].default;
    if (typeof fallback !== "function") {
      return change(key, fallback, { sql: "DELETE FROM settings WHERE key = ?", params: [key] });
    }
    const value = fallback();
    return change(key, value, save(key, value));
  }

  return {
    secret,
    get: (key) => values[key],
    async set(key, text) {
      if (text === "") return unset(key);
      const value = accept(SETTINGS[key].schema, key, text, SETTINGS[key].mask !== undefined);
      return change(key, value, save(key, value));
    },
    unset,
    beforeChange: (key, check) => void checks.push({ key, check }),
    onChange: (listener) => void listeners.push(listener),
  };
}
