import { Failure } from "../../base/failure.ts";
import { TRANSIT_FILE } from "../../store/backup.ts";
import type { Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { text } from "../params.ts";

/** The file itself travels through the data directory: see `ringfence backup`, and /backup of the web server. */
export const backupOperations = [
  defineOperation({
    name: "backup.create",
    command: false,
    about: "Copy the store to a file in the data directory, for `backup` or GET /backup to hand over",
    example: "backup office.db",
    role: "admin",
    params: {},
    run: async ({ backups }: Stored) => ({ file: await backups.create() }),
    render: ({ file }) => [file],
  }),
  defineOperation({
    name: "backup.restore",
    command: false,
    about: "Check a file that `restore` or PUT /backup has put in the data directory, and start again from it",
    example: "restore office.db",
    role: "admin",
    params: { file: text("FILE", "its name there") },
    async run({ backups }: Stored, { file }) {
      if (!TRANSIT_FILE.test(file)) throw new Failure("Restore a backup with ringfence restore, or on the web page");
      await backups.restore(file);
      return { restored: true };
    },
    render: () => [],
  }),
];
