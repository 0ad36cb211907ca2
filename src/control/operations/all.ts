import { audited } from "../audited.ts";
import { acrossNodes } from "../clustered.ts";
import type { Running, Stored } from "../context.ts";
import type { Operation, ServerOperation } from "../operation.ts";
import { mindingPair } from "../paired.ts";
import { accessOperations } from "./access.ts";
import { alertOperations } from "./alerts.ts";
import { apiOperation } from "./api.ts";
import { backupOperations } from "./backup.ts";
import { boxOperations } from "./box.ts";
import { callOperations } from "./calls.ts";
import { certificateOperations } from "./certificates.ts";
import { clusterOperations } from "./cluster.ts";
import { configurationOperations } from "./configuration.ts";
import { cplOperations } from "./cpl.ts";
import { dialplanOperations } from "./dialplan.ts";
import { explainOperation } from "./explain.ts";
import { fifoOperation } from "./fifo.ts";
import { forwardingOperations } from "./forwarding.ts";
import { gatewayOperations } from "./gateways.ts";
import { importOperation } from "./import.ts";
import { coreMethods } from "./kamailio/core.ts";
import { tableMethods } from "./kamailio/tables.ts";
import { tmMethods } from "./kamailio/tm.ts";
import { limitOperations } from "./limits.ts";
import { locationOperations } from "./location.ts";
import { modemOperations } from "./modems.ts";
import { networkOperations } from "./network.ts";
import { numberOperations } from "./numbers.ts";
import { overviewOperations } from "./overview.ts";
import { pairOperations } from "./pair.ts";
import { presenceOperations } from "./presence.ts";
import { routingOperations } from "./routing.ts";
import { screeningOperations } from "./screening.ts";
import { scriptDataOperations } from "./script-data.ts";
import { scriptOperations } from "./scripts.ts";
import { selfServiceOperations } from "./self-service.ts";
import { serverOperations } from "./server.ts";
import { sshKeyOperations } from "./ssh-keys.ts";
import { textOperations } from "./texts.ts";
import { traceOperations } from "./trace.ts";
import { trunkCheck } from "./trunks.ts";
import { userSheetOperations } from "./user-sheet.ts";
import { voicemailOperations } from "./voicemail.ts";

export const OPERATIONS: readonly (Operation<Stored> | ServerOperation<Running>)[] = [
  ...serverOperations,
  ...configurationOperations,
  ...userSheetOperations,
  ...forwardingOperations,
  trunkCheck,
  ...routingOperations,
  ...dialplanOperations,
  ...locationOperations,
  explainOperation,
  ...numberOperations,
  ...limitOperations,
  ...callOperations,
  ...presenceOperations,
  ...voicemailOperations,
  ...selfServiceOperations,
  ...cplOperations,
  ...gatewayOperations,
  ...screeningOperations,
  ...alertOperations,
  ...modemOperations,
  ...textOperations,
  ...certificateOperations,
  ...scriptOperations,
  ...overviewOperations,
  ...traceOperations,
  ...accessOperations,
  ...backupOperations,
  ...pairOperations,
  ...clusterOperations,
  ...boxOperations,
  ...networkOperations,
  ...sshKeyOperations,
  ...scriptDataOperations,
  importOperation,
  ...coreMethods,
  ...tmMethods,
  ...tableMethods,
  fifoOperation(() => OPERATIONS),
  apiOperation(() => OPERATIONS),
]
  .map(acrossNodes)
  .map(audited)
  .map(mindingPair);
