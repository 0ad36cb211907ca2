import type { Running, Stored } from "../context.ts";
import type { Operation, ServerOperation } from "../operation.ts";
import { alertOperations } from "./alerts.ts";
import { callOperations } from "./calls.ts";
import { configurationOperations } from "./configuration.ts";
import { explainOperation } from "./explain.ts";
import { limitOperations } from "./limits.ts";
import { locationOperations } from "./location.ts";
import { numberOperations } from "./numbers.ts";
import { screeningOperations } from "./screening.ts";
import { serverOperations } from "./server.ts";

export const OPERATIONS: readonly (Operation<Stored> | ServerOperation<Running>)[] = [
  ...serverOperations,
  ...configurationOperations,
  ...locationOperations,
  explainOperation,
  ...numberOperations,
  ...limitOperations,
  ...callOperations,
  ...screeningOperations,
  ...alertOperations,
];
