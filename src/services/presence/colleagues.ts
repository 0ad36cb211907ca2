import { isCallClass } from "../accounts/account.ts";
import type { Services } from "../services.ts";

function areColleagues({ accounts, ringGroups }: Services, one: string, other: string): boolean {
  const groups = accounts.find(other)?.groups;
  if ([...(accounts.find(one)?.groups ?? [])].some((group) => !isCallClass(group) && groups?.has(group))) return true;
  const has = (members: readonly string[], name: string): boolean =>
    members.some((member) => member.toLowerCase() === name.toLowerCase());
  return ringGroups.list().some(({ members }) => has(members, one) && has(members, other));
}

/** Whether a setting lets `user` watch `other`, or pick up the calls of `other`. */
export function isAllowed(services: Services, setting: "presence" | "pickup", user: string, other: string): boolean {
  const circle = services.settings.get(setting);
  if (circle === "off" || !services.accounts.find(user)) return false;
  return circle === "everyone" || user === other || areColleagues(services, user, other);
}

/** The user that a name or an alias stands for. */
export const userNamed = ({ accounts, aliases }: Services, name: string): string | undefined =>
  accounts.find(aliases.resolve(name)?.target ?? name)?.name;
