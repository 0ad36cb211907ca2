import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { changeNetwork, networkWords, readNetwork } from "../../services/firmware/network.ts";
import type { Running } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { integer, onOrOff, requireChange, text } from "../params.ts";
import { columns, duration } from "../render.ts";
import { force, helperOf, requireQuiet } from "./box.ts";

const USUAL_SECONDS = 120;
const SECONDS = "must be from 10 to 900";

const show = async (box: Running) => readNetwork(await helperOf(box)("network"));

function renderNetwork({
  settings,
  address,
  router,
  dns,
  ports,
  gateway,
  revertsIn,
}: Awaited<ReturnType<typeof show>>) {
  return columns([
    ["Name", `${settings.name}.local`],
    ["Address", `${address || "none yet"}, ${settings.address === "dhcp" ? "by DHCP" : "fixed"}`],
    ["Router", router],
    ["DNS", dns.join(", ")],
    ["NTP", settings.ntp.join(", ") || "those of DHCP, and a public pool"],
    ["Managed from", settings.manageFrom.join(", ") || "private networks"],
    ...ports.map(({ number, mac, hasCable, use }) => [
      `Port ${number}`,
      `${use || "not used"}, ${hasCable ? "connected" : "no cable"}, ${mac}`,
    ]),
    ...(gateway ? [["Gateway", `${gateway.address}, ${gateway.mac} ${gateway.name}`]] : []),
    ...(revertsIn === null ? [] : [["On trial", `reverts in ${duration(revertsIn)} without: network confirm`]]),
  ]);
}

export const networkOperations = [
  defineOperation({
    name: "network.show",
    about: "Show the box's address, ports and network settings",
    example: "network show",
    role: "viewer",
    params: {},
    run: show,
    render: renderNetwork,
  }),
  defineOperation({
    name: "network.set",
    about: "Try other network settings. They revert unless they are confirmed. Empty text gives the default",
    example: "network set --address 192.168.1.20/24 --router 192.168.1.1",
    role: "admin",
    params: {
      address: v.optional(text("ADDRESS", "dhcp, or a fixed one such as 192.168.1.20/24")),
      router: v.optional(text("ADDRESS", "needed with a fixed address")),
      dns: v.optional(text("LIST", "name servers, if not those of DHCP or else the router")),
      ntp: v.optional(text("LIST", "time servers, if not those of DHCP and a public pool")),
      inline: onOrOff("the gateway is on a port of its own, and can be reached only through Ringfence"),
      name: v.optional(text("NAME", "the box answers to NAME.local")),
      manageFrom: v.optional(text("LIST", "the networks that may open the page and SSH, if not all private ones")),
      port: v.optional(integer("N", "the network port for the office")),
      gatewayPort: v.optional(integer("N", "the one for the gateway, in inline mode")),
      within: v.optional(
        v.pipe(
          integer("SECONDS", `the time to confirm in; ${USUAL_SECONDS} at first`),
          v.minValue(10, SECONDS),
          v.maxValue(900, SECONDS),
        ),
        USUAL_SECONDS,
      ),
      force,
    },
    async run(box: Running, { within, force, ...changes }) {
      requireChange(changes);
      const before = await show(box);
      const settings = changeNetwork(before.settings, changes, before.ports.length);
      if (settings.inline && box.pair.pairing) throw new Failure("A box of a pair cannot use inline mode");
      requireQuiet(box, force);
      await helperOf(box)("try-network", String(within), ...networkWords(settings));
      return { settings, revertsIn: within };
    },
    render: ({ revertsIn }) => [
      `The settings are on trial. To keep them, connect again and run network confirm within ${duration(revertsIn)}`,
    ],
  }),
  defineOperation({
    name: "network.confirm",
    about: "Keep the network settings that are on trial",
    example: "network confirm",
    role: "admin",
    params: {},
    run: async (box: Running) => void (await helperOf(box)("confirm-network")),
    render: () => ["The settings are kept"],
  }),
  defineOperation({
    name: "network.revert",
    about: "Go back at once from the network settings that are on trial",
    example: "network revert",
    role: "admin",
    params: {},
    run: async (box: Running) => void (await helperOf(box)("revert-network")),
    render: () => ["The earlier settings are back"],
  }),
].map(needingServer);
