import { X509Certificate } from "node:crypto";
import * as v from "valibot";
import { acceptCertificates, type Held, OWN } from "../../services/certificates/certificates.ts";
import type { Services } from "../../services/services.ts";
import { accept, matching } from "../../services/settings/values.ts";
import { decodeFile } from "../../services/sheets/decode.ts";
import { defineOperation } from "../operation.ts";
import { text } from "../params.ts";
import { columns, table } from "../render.ts";

const name = text("NAME", "your name for the authority");
const file = (about: string) => text("FILE", about, { file: true });
const NAME = matching(/^\w[\w.-]{0,63}$/, "use up to 64 of the letters a to z, digits and . _ -");

const textOf = async (given: string): Promise<string> => (await decodeFile(given)).text;

/** Never the key. */
function view({ name, certificate }: Held) {
  const {
    subject,
    subjectAltName = "",
    issuer,
    validTo,
    fingerprint256: fingerprint,
  } = new X509Certificate(certificate);
  const oneLine = (text = ""): string => text.replaceAll("\n", ", ");
  return {
    name,
    subject: oneLine(subject),
    names: subjectAltName,
    issuer: oneLine(issuer),
    expires: new Date(validTo).toISOString(),
    fingerprint,
    pem: certificate,
  };
}

function render({ subject, names, issuer, expires, fingerprint }: ReturnType<typeof view>): string[] {
  return columns([
    ["Subject", subject],
    ["Names", names],
    ["Issuer", issuer === subject ? "itself" : issuer],
    ["Expires", expires],
    ["SHA-256", fingerprint],
  ]);
}

async function own({ certificates }: Services) {
  await certificates.ensure();
  return view(certificates.held.get(OWN));
}

const described = { role: "viewer", params: {}, run: own } as const;

export const certificateOperations = [
  defineOperation({
    ...described,
    name: "certificate.show",
    about: "Show the box's TLS certificate",
    example: "certificate show",
    render,
  }),
  defineOperation({
    ...described,
    name: "certificate.export",
    about: "Print it in PEM, for phones to trust",
    example: "certificate export > ringfence.pem",
    render: ({ pem }) => pem.trimEnd().split("\n"),
  }),
  defineOperation({
    name: "certificate.import",
    about: "Use this certificate for new connections from now on",
    example: "certificate import fullchain.pem privkey.pem",
    role: "admin",
    params: {
      certificate: file("the certificate and its chain, in PEM"),
      key: v.optional(file("its key, unless the first file has it")),
    },
    positional: 2,
    run: async ({ certificates }: Services, { certificate, key }) =>
      view(await certificates.import(await textOf(certificate), await textOf(key ?? certificate))),
    render,
  }),
  defineOperation({
    name: "certificate.renew",
    about: "Make a new self-signed certificate, for the box's present domains and addresses",
    example: "certificate renew",
    role: "admin",
    params: {},
    run: async ({ certificates }: Services) => view(await certificates.renew()),
    render,
  }),
  ...(["add", "set"] as const).map((verb) =>
    defineOperation({
      name: `authority.${verb}`,
      about:
        verb === "add"
          ? "Trust a private authority, or a self-signed certificate, for outgoing TLS"
          : "Replace an authority's certificate",
      example: `authority ${verb} carrier carrier-ca.pem`,
      role: "admin",
      params: { name, certificate: file("in PEM") },
      positional: 2,
      async run({ certificates: { held } }: Services, given) {
        const pem = await textOf(given.certificate);
        const make = (): Held => ({
          name: accept(NAME, "name", given.name),
          certificate: acceptCertificates(pem).join(""),
        });
        return view(await (verb === "add" ? held.add(make) : held.put(() => held.get(given.name) && make())));
      },
      render,
    }),
  ),
  defineOperation({
    name: "authority.list",
    about: "List the authorities that are trusted beside the public ones",
    example: "authority list",
    role: "viewer",
    params: {},
    run: ({ certificates }: Services) =>
      certificates.held
        .list()
        .filter((each) => each.name !== OWN)
        .map(view),
    render: (all) =>
      table(
        ["AUTHORITY", "SUBJECT", "EXPIRES"],
        all.map(({ name, subject, expires }) => [name, subject, expires]),
        "Only the public authorities are trusted",
      ),
  }),
  defineOperation({
    name: "authority.rm",
    about: "Stop trusting an authority",
    example: "authority rm carrier",
    role: "admin",
    params: { name },
    positional: 1,
    run: async ({ certificates }: Services, { name }) =>
      view(await certificates.held.remove(accept(NAME, "name", name))),
    render: ({ name }) => [`Removed ${name}`],
  }),
];
