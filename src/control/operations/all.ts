import type { Running, Stored } from "../context.ts";
import type { Operation, ServerOperation } from "../operation.ts";
import { alertOperations } from "./alerts.ts";
import { callOperations } from "./calls.ts";
import { certificateOperations } from "./certificates.ts";
import { configurationOperations } from "./configuration.ts";
import { dialplanOperations } from "./dialplan.ts";
import { explainOperation } from "./explain.ts";
import { forwardingOperations } from "./forwarding.ts";
import { limitOperations } from "./limits.ts";
import { locationOperations } from "./location.ts";
import { numberOperations } from "./numbers.ts";
import { routingOperations } from "./routing.ts";
import { screeningOperations } from "./screening.ts";
import { serverOperations } from "./server.ts";
import { trunkCheck } from "./trunks.ts";

export const OPERATIONS: readonly (Operation<Stored> | ServerOperation<Running>)[] = [
  ...serverOperations,
  ...configurationOperations,
  ...forwardingOperations,
  trunkCheck,
  ...routingOperations,
  ...dialplanOperations,
  ...locationOperations,
  explainOperation,
  ...numberOperations,
  ...limitOperations,
  ...callOperations,
  ...screeningOperations,
  ...alertOperations,
  ...certificateOperations,
];
