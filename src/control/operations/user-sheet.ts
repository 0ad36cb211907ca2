import { isCallClass } from "../../services/accounts/account.ts";
import { generatePassword } from "../../services/accounts/passwords.ts";
import { type ImportedUser, readUsers } from "../../services/accounts/sheet.ts";
import { sheetOperations } from "./sheets.ts";

export const userSheetOperations = sheetOperations<ImportedUser>({
  name: "user",
  plural: "users",
  about: "Add and update users from a CSV file. A new one without a password gets one, which is shown",
  mayReplace: false,
  headings: ["extension", "name", "email", "caller id", "classes", "custom groups", "locked", "digest"],
  row: ({ account: { name, displayName, email, callerId, groups, locked, algorithms } }) => [
    name,
    displayName,
    email,
    callerId,
    [...groups].filter(isCallClass).join(" "),
    [...groups].filter((group) => !isCallClass(group)).join(" "),
    locked ? "yes" : "no",
    algorithms.join(" "),
  ],
  effect({ accounts }, { account }) {
    const before = accounts.find(account.name);
    const lost = [...(before?.groups.difference(account.groups) ?? [])];
    return before ? `updated${lost.length > 0 ? `, and loses ${lost.join(", ")}` : ""}` : "new";
  },
  all: ({ accounts }) => accounts.list().map((account) => ({ account, password: "" })),
  read: ({ accounts }, text) => readUsers(accounts, text),
  async save({ accounts }, users) {
    const needy = users.filter(({ account, password }) => password === "" && !accounts.find(account.name));
    const passwords = new Map(needy.map(({ account }) => [account.name, generatePassword()]));
    await accounts.putAll(
      users.map(({ account, password }) => ({ account, password: passwords.get(account.name) ?? password })),
    );
    return { imported: users.length, total: accounts.size, passwords: [...passwords] };
  },
});
