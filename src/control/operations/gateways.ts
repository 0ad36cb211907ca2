/** The state of what links the box to other systems: Jabber, RADIUS and SNMP. They are set up by their settings. */
import { Failure } from "../../base/failure.ts";
import type { Client } from "../../services/radius/client.ts";
import type { SettingKey } from "../../services/settings/table.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { table } from "../render.ts";
import { describeMib } from "../snmp/mib.ts";

interface Standing {
  readonly state: "off" | "up" | "down";
  /** In plain words. */
  readonly summary: string;
}

function off({ settings }: Running, keys: readonly SettingKey[], otherwise = ""): Standing {
  const unset = keys.filter((key) => String(settings.get(key)) === "");
  return { state: "off", summary: `Off: ${unset.length > 0 ? `it needs ${unset.join(", ")}` : otherwise}` };
}

const down = (problem: string): Standing => ({ state: "down", summary: `Not working: ${problem}` });

function jabberStanding(box: Running): Standing {
  const { current, problem } = box.jabber;
  if (!current) return problem ? down(problem) : off(box, ["jabber-server", "jabber-domain", "jabber-secret"]);
  if (current.problem)
    return down(`the server ${box.settings.get("jabber-server")} cannot be used, as ${current.problem}`);
  return {
    state: "up",
    summary: `Connected as ${box.settings.get("jabber-domain")}, with ${current.watchers.size} watching`,
  };
}

function serversOf(client: Client | undefined, use: string) {
  return (client?.servers ?? []).map(({ host, port, problem }) => ({
    use,
    address: `${host}:${port}`,
    state: problem === undefined ? "not asked yet" : problem ? "down" : "up",
    problem: problem ?? "",
  }));
}

function radiusStanding(box: Running) {
  const { current, problem } = box.radius;
  const clients = [serversOf(current?.access, "passwords"), serversOf(current?.spool?.client, "records")];
  const waiting = current?.spool?.size ?? 0;
  const isDown = clients.some((servers) => servers.length > 0 && servers.every(({ state }) => state === "down"));
  const running: Standing = isDown ? down("no server can be used") : { state: "up", summary: "In use" };
  const resting = problem
    ? down(problem)
    : off(box, ["radius-servers", "radius-secret"], "it needs radius-auth or radius-accounting on");
  return { ...(current ? running : resting), servers: clients.flat(), waiting };
}

function snmpStanding(box: Running): Standing {
  const { current, problem } = box.snmp;
  if (current) return { state: "up", summary: `Answering on UDP ${box.settings.get("snmp-listen")}` };
  return problem ? down(problem) : off(box, ["snmp-community"]);
}

const status = (word: string, what: string, run: (box: Running) => Standing) =>
  needingServer(
    defineOperation({
      name: `${word}.status`,
      about: `Say whether ${what}`,
      example: `${word} status`,
      role: "viewer",
      params: {},
      run,
      render: ({ summary }) => [summary],
    }),
  );

export const gatewayOperations = [
  status("jabber", "the Jabber server is connected", jabberStanding),
  status("snmp", "SNMP is being answered", snmpStanding),
  defineOperation({
    name: "snmp.mib",
    about: "Print the MIB file",
    example: "snmp mib > RINGFENCE-MIB.txt",
    role: "viewer",
    params: {},
    run: (_: Stored) => describeMib(),
    render: (lines) => lines,
  }),
  needingServer(
    defineOperation({
      name: "radius.status",
      about: "Say how each RADIUS server answered last, and how many records wait",
      example: "radius status",
      role: "viewer",
      params: {},
      run: radiusStanding,
      render: ({ state, summary, servers, waiting }) => [
        summary,
        ...(state === "off"
          ? []
          : [
              ...table(
                ["FOR", "SERVER", "STATE"],
                servers.map((each) => [each.use, each.address, each.problem || each.state]),
                "",
              ),
              `Records that wait: ${waiting}`,
            ]),
      ],
    }),
  ),
  needingServer(
    defineOperation({
      name: "radius.skip",
      about: "Give up on the oldest record that waits for RADIUS, when a server will never take it",
      example: "radius skip",
      role: "admin",
      params: {},
      async run({ radius }: Running) {
        const spool = radius.current?.spool;
        if (!spool?.size) throw new Failure("No record is waiting");
        await spool.skip();
        return { waiting: spool.size };
      },
      render: ({ waiting }) => [`Skipped one. Records that wait: ${waiting}`],
    }),
  ),
];
