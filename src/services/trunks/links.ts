import type { TrunkLinks, TrunkOutcome } from "../../proxy/carriers.ts";
import type { Message } from "../../sip/message.ts";
import { answerChallenge } from "./credentials.ts";
import { Link, type LinkNeeds } from "./link.ts";
import type { Trunk, Trunks } from "./trunks.ts";

const IDENTITY = ["uri", "username", "fromUser", "fromDomain", "contactUser", "register"] as const;

/** Keeps a link for each trunk. One that is changed starts afresh. */
export class Links implements TrunkLinks {
  private readonly links = new Map<string, Link>();

  constructor(
    private readonly needs: LinkNeeds,
    private readonly trunks: Trunks,
  ) {
    trunks.onChange(() => this.update());
    needs.topology.onChange(() => {
      for (const link of this.links.values()) link.renew();
    });
    this.update();
  }

  of({ name }: Pick<Trunk, "name">): Link | undefined {
    return this.links.get(name);
  }

  answer(name: string, challenge: Message, request: Message): string | undefined {
    const trunk = this.trunks.find(name);
    return trunk && answerChallenge(trunk, challenge, request, this.needs.signatures.unique());
  }

  outcome(name: string, outcome: TrunkOutcome): void {
    this.links.get(name)?.called(outcome);
  }

  private update(): void {
    for (const [name, link] of this.links) {
      const trunk = this.trunks.find(name);
      if (trunk === link.trunk) continue;
      link.stop(IDENTITY.some((key) => trunk?.[key] !== link.trunk[key]));
      this.links.delete(name);
    }
    for (const trunk of this.trunks.list())
      if (!this.links.has(trunk.name)) this.links.set(trunk.name, new Link(this.needs, trunk));
  }
}
