/** The settings of the services that an office can do without. */
import * as v from "valibot";
import { parseIp } from "../../sip/ip.ts";
import {
  converted,
  endpoint,
  endpointOf,
  hostOf,
  listOf,
  NETWORKS,
  onOrOff,
  secret,
  setting,
  wholeNumber,
} from "./kinds.ts";
import { matching } from "./values.ts";

const CIRCLES = ["off", "colleagues", "everyone"] as const;
type Circle = (typeof CIRCLES)[number];

const circle = (about: string) =>
  setting<Circle>({
    about: `${about}. Colleagues share a ring group or a custom group`,
    schema: v.pipe(v.string(), v.picklist(CIRCLES, "give off, colleagues or everyone")),
    choices: () => CIRCLES,
    default: "off",
  });

export const OPTIONAL_SETTINGS = {
  presence: circle("Who may see whether a user is there, ringing or in a call"),
  pickup: circle("Who may take a call that rings for a user"),
  "pickup-code": setting({
    about: "What is dialled before an extension to take its call, or alone to take any",
    schema: matching(/^[*#][\d*#]{1,5}$/, "give * or #, and then up to five keys, such as ** or *8"),
    default: "**",
  }),
  voicemail: onOrOff("Whether the box takes messages for calls that are sent to voicemail"),
  "voicemail-code": setting({
    about: "What is dialled alone to hear one's messages, or before an extension to leave one",
    schema: matching(/^\*[\d*]{1,5}$/, "give *, and then up to five keys, such as *97"),
    default: "*97",
  }),
  "voicemail-length": setting({ about: "The most seconds of one message", schema: wholeNumber(5, 300), default: 120 }),
  "voicemail-quota": setting({
    about: "The most minutes of messages that are kept for one user",
    schema: wholeNumber(1, 600),
    default: 30,
  }),
  "voicemail-space": setting({
    about: "The most megabytes of all messages together. A minute takes half of one",
    schema: wholeNumber(1, 1500),
    default: 100,
  }),
  "voicemail-email": onOrOff("Whether each message is also mailed to its user, through smtp-url"),
  "user-page": onOrOff("Whether users who have a password for it can log in to a page of their own", "on"),
  cpl: onOrOff("Whether users' call policies (CPL scripts) are obeyed"),
  "jabber-server": setting({
    about: "The Jabber server that the box joins as a component, as HOST or HOST:PORT. Without it the gateway is off",
    schema: endpoint("give a host, or a host and a port, such as chat.example.com:5347"),
    default: "",
  }),
  "jabber-domain": setting({
    about: "The component's domain on that server. Extension 201 is 201@ this",
    schema: converted(hostOf, "give a domain, such as phones.example.com"),
    default: "",
  }),
  "jabber-secret": secret("The component's secret on that server"),
  "jabber-allow": setting<string[]>({
    about:
      "The Jabber domains and addresses that can reach the phones, and be reached. Without a list, the domain above the component's",
    schema: listOf(
      v.pipe(
        matching(/^([^@/\p{C}]{1,100}@)?[\w.-]{1,253}$/u, "give domains, or addresses such as ann@example.com"),
        v.toLowerCase(),
      ),
    ),
    default: [],
  }),
  "radius-servers": setting<string[]>({
    about: "The RADIUS servers in their order of use, each as HOST or HOST:PORT. Accounting goes to the next port",
    schema: v.pipe(
      listOf(endpoint("give hosts, such as 192.168.1.5 or radius.example.com:1812")),
      v.maxLength(4, "give four at most"),
    ),
    default: [],
  }),
  "radius-secret": secret("The secret that the box shares with those servers"),
  "radius-auth": onOrOff("Whether RADIUS is asked about a phone's password that the box does not know"),
  "radius-accounting": onOrOff("Whether call records are also sent to RADIUS"),
  "radius-unsigned": onOrOff(
    "Whether an answer without a Message-Authenticator is believed. Whoever is on the way can forge one",
  ),
  "snmp-community": secret(
    "What an SNMP manager must give to read the box's health and counters. Without it SNMP is off",
  ),
  "snmp-listen": setting({
    about: "The address and UDP port at which SNMP is answered",
    schema: v.pipe(
      endpoint("give an address and a port, such as 0.0.0.0:161"),
      v.check(
        (text) => parseIp(endpointOf(text)?.host ?? "") !== undefined,
        "give an address and a port, such as 0.0.0.0:161",
      ),
    ),
    default: "0.0.0.0:161",
  }),
  "snmp-networks": setting<string[]>({
    about: "The networks from which SNMP is answered. Without a list, the office's own",
    schema: NETWORKS,
    default: [],
  }),
};
