import type { Running, Stored } from "../context.ts";
import type { Operation, ServerOperation } from "../operation.ts";
import { configurationOperations } from "./configuration.ts";
import { locationOperations } from "./location.ts";
import { serverOperations } from "./server.ts";

export const OPERATIONS: readonly (Operation<Stored> | ServerOperation<Running>)[] = [
  ...serverOperations,
  ...configurationOperations,
  ...locationOperations,
];
