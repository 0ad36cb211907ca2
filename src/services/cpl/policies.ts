/** Users' CPL scripts, as they were uploaded. They stay on the disk until the service is on. */
import { Failure } from "../../base/failure.ts";
import type { Database } from "../../store/database.ts";
import type { Accounts } from "../accounts/accounts.ts";

export interface CallPolicy {
  readonly user: string;
  readonly script: string;
}

export interface CallPolicies {
  all(): Promise<CallPolicy[]>;
  /** Empty for a user who has none. */
  of(user: string): Promise<string>;
  /** Empty text removes it. The caller has checked it. */
  put(user: string, script: string): Promise<void>;
  onChanged: ((policy: CallPolicy) => void) | undefined;
}

const MAX_TOGETHER = 2_000_000;

export function openCallPolicies(database: Database, accounts: Accounts): CallPolicies {
  const deletion = (user: string) => ({ sql: "DELETE FROM call_policies WHERE user = ?", params: [user] });
  const policies: CallPolicies = {
    onChanged: undefined,
    all: () => database.all("SELECT * FROM call_policies ORDER BY user"),
    of: async (user) =>
      (await database.all<CallPolicy>("SELECT * FROM call_policies WHERE user = ?", [user]))[0]?.script ?? "",
    put: (name, script) =>
      database.inTurn(async () => {
        const user = accounts.get(name).name;
        const [others] = await database.all<{ size: number }>(
          "SELECT total(length(script)) AS size FROM call_policies WHERE user != ?",
          [user],
        );
        if (script && (others?.size ?? 0) + script.length > MAX_TOGETHER)
          throw new Failure(
            `All call policies together may have ${MAX_TOGETHER} characters, and there is no room for this one`,
          );
        await database.commit([
          script
            ? { sql: "INSERT OR REPLACE INTO call_policies (user, script) VALUES (?, ?)", params: [user, script] }
            : deletion(user),
        ]);
        policies.onChanged?.({ user, script });
      }),
  };
  database.follow?.("call_policies", async (users) => {
    for (const name of users)
      policies.onChanged?.({ user: accounts.find(name)?.name ?? name, script: await policies.of(name) });
  });
  accounts.onRemoving((user) => ({
    statement: deletion(user),
    apply: () => policies.onChanged?.({ user, script: "" }),
  }));
  return policies;
}
