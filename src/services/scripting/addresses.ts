/** The permissions module's groups of addresses. They mean only what a script makes of them. */
import { Failure } from "../../base/failure.ts";
import { type Ip, inSubnet, parseIp, parseSubnet, type Subnet } from "../../sip/ip.ts";
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import { accept, matching, quote } from "../settings/values.ts";

export interface AddressRule {
  readonly name: string;
  /** An address or a subnet. */
  readonly address: string;
  readonly group: number;
  /** 0 for any. */
  readonly port: number;
  readonly tag: string;
}

export interface Addresses {
  readonly rules: Collection<AddressRule>;
  /** A single address comes before any subnet. */
  find(ip: Ip, port: number, group?: number): AddressRule | undefined;
}

const NAME = matching(/^\w[\w.-]{0,63}$/, "use up to 64 letters, digits and . _ -");
const TAG = matching(/^\P{Cc}{0,128}$/u, "use one line of up to 128 characters");

export function acceptAddressRule({ name, address, group = 1, port = 0, tag = "" }: Partial<AddressRule>): AddressRule {
  if (!address || !parseSubnet(address))
    throw new Failure(`${quote(address ?? "")} is not an IP address or a subnet such as 10.0.0.0/8`);
  if (group < 1 || port < 0 || port > 65535)
    throw new Failure("A group is a number from 1, and a port one up to 65535");
  return { name: accept(NAME, "name", name ?? ""), address, group, port, tag: accept(TAG, "tag", tag) };
}

export async function openAddresses(database: Database): Promise<Addresses> {
  const rules = await openCollection<AddressRule>(database, {
    table: "addresses",
    noun: "address",
    max: 10_000,
    keyOf: ({ name }) => name,
  });
  let index: { single: Map<string | undefined, AddressRule[]>; subnets: [Subnet, AddressRule][] } | undefined;
  rules.onChange(() => {
    index = undefined;
  });

  function build(): NonNullable<typeof index> {
    const single = Map.groupBy(rules.list(), ({ address }) => parseIp(address)?.text);
    const subnets = (single.get(undefined) ?? []).flatMap((rule): [Subnet, AddressRule][] => {
      const subnet = parseSubnet(rule.address);
      return subnet ? [[subnet, rule]] : [];
    });
    return { single, subnets };
  }

  return {
    rules,
    find(ip, port, group) {
      index ??= build();
      const fits = (rule: AddressRule) => (group ?? rule.group) === rule.group && (rule.port || port) === port;
      return (
        index.single.get(ip.text)?.find(fits) ??
        index.subnets.find(([subnet, rule]) => fits(rule) && inSubnet(ip, subnet))?.[1]
      );
    },
  };
}
