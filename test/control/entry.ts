/** The smallest program over the control layer: the configuration, one server-only operation, and `serve`. */
import { createLog } from "../../src/base/log.ts";
import { runCli } from "../../src/control/cli/cli.ts";
import { defineOperation, needingServer } from "../../src/control/operation.ts";
import { configurationOperations } from "../../src/control/operations/configuration.ts";
import { createRpc } from "../../src/control/rpc.ts";
import { listenControl } from "../../src/control/socket.ts";
import { openServices } from "../../src/services/services.ts";
import { claimDirectory } from "../../src/store/claim.ts";
import { openStore } from "../../src/store/open.ts";

const census = defineOperation({
  name: "census",
  about: "Count the users in the server's memory",
  example: "census",
  role: "viewer",
  params: {},
  run: ({ accounts }) => accounts.size,
  render: (count) => [`${count}\x1b[2J`],
});

export const operations = [...configurationOperations, needingServer(census)];

export async function serve(directory) {
  const claim = await claimDirectory(directory);
  const database = await openStore(directory);
  const services = await openServices(database);
  const listener = listenControl(
    directory,
    createRpc(operations, services, createLog(console.error, "warn", Date.now)),
  );
  return { ...services, stop: () => listener.close().then(database.close).then(claim.release) };
}

export const run = (argv, terminal) =>
  runCli({
    argv,
    terminal,
    operations,
    openOffline: async (database) => ({ context: await openServices(database) }),
    extend(program, { directory, print }) {
      program.command("serve").action(async () => {
        const server = await serve(directory());
        print({}, ["ready"]);
        await Bun.stdin.text();
        await server.stop();
      });
    },
  });

if (import.meta.main) process.exitCode = await run(Bun.argv.slice(2));
