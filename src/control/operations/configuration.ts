import type { Services } from "../../services/services.ts";
import type { Operation } from "../operation.ts";
import { aclOperations } from "./acl.ts";
import { aliasOperations } from "./aliases.ts";
import { settingOperations } from "./settings.ts";
import { trunkOperations } from "./trunks.ts";
import { userOperations } from "./users.ts";

export const configurationOperations: readonly Operation<Services>[] = [
  ...settingOperations,
  ...userOperations,
  ...aclOperations,
  ...aliasOperations,
  ...trunkOperations,
];
