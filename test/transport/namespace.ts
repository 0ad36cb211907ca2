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
