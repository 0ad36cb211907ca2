import { totalmem } from "node:os";

const MB = 1 << 20;

/** How far the network may grow each table, given the bytes that the box may use. docs/reliability.md lists them. */
export function boundsFor(memory: number) {
  const within = (most: number, part: number, each = 1): number => Math.min(most, Math.floor(memory / part / each));
  return {
    transactionBytes: within(1024 * MB, 6),
    finishedBytes: within(128 * MB, 32),
    dialogBytes: within(512 * MB, 8),
    bindings: within(200_000, 8, 2048),
    subscriptions: within(100_000, 16, 2048),
    voicemailCalls: within(64, 8, 4 * MB),
    connections: within(4096, 4, 64 << 10),
    streamBytes: within(128 * MB, 32),
    waitingWrites: within(500_000, 16, 512),
    requestBytes: within(4 * MB, 256),
    dumpBytes: within(64 * MB, 128),
    importedRows: within(200_000, 4, 8192),
  };
}

export type Bounds = Readonly<ReturnType<typeof boundsFor>>;

export const WIDEST: Bounds = boundsFor(Number.POSITIVE_INFINITY);

/** That of the machine, or of the control group where it has less. */
export function machineMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
}
