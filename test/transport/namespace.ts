import { needing } from "../base/skip.ts";

/** Debian keeps `ip` and Kamailio out of an ordinary user's path. */
export const SYSTEM_PATH = `${process.env.PATH}:/usr/sbin:/sbin`;

/** Runs the command that follows in a network of its own, from which nothing can reach this machine's. */
export const UNSHARE = ["unshare", process.getuid() === 0 ? "-n" : "-rn"];

/** Runs a command to its end and gives what it printed. */
export function execute(...command) {
  const { success, stdout, stderr } = Bun.spawnSync(command, { env: { ...process.env, PATH: SYSTEM_PATH } });
  if (!success) throw new Error(`${command.join(" ")}: ${stderr.toString().trim()}`);
  return stdout.toString();
}

/** Gives `test`, or one that is skipped where this machine cannot make networks. */
export function withNamespaces(test) {
  try {
    execute(...UNSHARE, "ip", "link", "add", "name", "near", "type", "veth", "peer", "name", "far");
    return test;
  } catch (error) {
    return needing(test, false, `no network namespace can be made: ${error.message}`);
  }
}

/** Calls the default export of a module in a network of its own, and gives its result. */
export function isolated(module) {
  const program = `const { default: observe } = await import(${JSON.stringify(module)});
    await Bun.write(Bun.stdout, JSON.stringify(await observe()));
    process.exit();`;
  return JSON.parse(
    execute(...UNSHARE, "sh", "-c", 'ip link set lo up && exec "$@"', "sh", process.execPath, "-e", program),
  );
}
