import { type Ip, parseIp } from "../../sip/ip.ts";
import { parseUri, uriParam } from "../../sip/uri.ts";
import { DEFAULT_PORT } from "../../sip/via.ts";
import type { Binding } from "./binding.ts";

type Key = string | number;

/** For IPv4 a number, which takes no memory of its own. */
const keyOf = (ip: Ip, port: number): Key => (ip.v6 ? `${ip.text} ${port}` : (ip.words[3] ?? 0) * 65536 + port);

function addressOf({ source, permanent, contact }: Binding): Key | undefined {
  if (!permanent) {
    const [, , , remote = "", port] = source.split(" ");
    const ip = parseIp(remote);
    return ip && keyOf(ip, Number(port));
  }
  const uri = parseUri(contact);
  const ip = uri && parseIp(uriParam(uri, "maddr") ?? uri.host);
  return ip && keyOf(ip, uri.port || DEFAULT_PORT);
}

const NONE: readonly never[] = [];

/** Bindings by the address of their phone. Behind a proxy thousands share one, so each knows its `slot` in the list. */
export class Sources<Member extends Binding & { slot: number }> {
  private readonly lists = new Map<Key, Member[]>();

  at(ip: Ip, port: number): readonly Member[] {
    return this.lists.get(keyOf(ip, port)) ?? NONE;
  }

  add(member: Member): void {
    const key = addressOf(member);
    if (key === undefined) return;
    const list = this.lists.get(key);
    member.slot = list?.length ?? 0;
    if (list) list.push(member);
    else this.lists.set(key, [member]);
  }

  remove(member: Member): void {
    const key = addressOf(member);
    if (key === undefined) return;
    const list = this.lists.get(key) ?? [];
    const last = list.pop();
    if (last && last !== member) {
      last.slot = member.slot;
      list[last.slot] = last;
    }
    if (list.length === 0) this.lists.delete(key);
  }
}
