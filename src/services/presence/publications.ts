/** What phones have said of their users (RFC 3903). */
import { Timed, type Timers } from "../../base/timers.ts";
import type { Status } from "./pidf.ts";
import type { Rows } from "./rows.ts";

/** A phone that changes its address leaves one behind, so the oldest gives way. */
const MAX_OF_A_USER = 10;

export interface Published {
  /** It changes with each PUBLISH. */
  etag: string;
  status: Status;
  readonly phone: string;
}

export class Publication extends Timed {
  constructor(
    private readonly table: Publications,
    readonly id: string,
    readonly owner: string,
    public published: Published,
  ) {
    super();
  }

  expire(): void {
    this.table.remove(this);
  }
}

export class Publications {
  size = 0;
  /** The one whose status is newest comes last. */
  private readonly byUser = new Map<string, Publication[]>();

  constructor(
    private readonly timers: Timers,
    private readonly rows: Rows<Published>,
    private readonly changed: (user: string) => void,
  ) {}

  async restore(): Promise<void> {
    for (const { id, owner, item, left } of await this.rows.load())
      this.timers.arm(this.insert(new Publication(this, id, owner, item)), left);
  }

  of(user: string): readonly Publication[] {
    return this.byUser.get(user) ?? [];
  }

  all(): Publication[] {
    return [...this.byUser.values()].flat();
  }

  /** A phone has one. baresip, for one, starts two at once and forgets the first, which would then hide what it says. */
  add(user: string, published: Published, seconds: number): void {
    for (const earlier of this.of(user)) if (earlier.published.phone === published.phone) this.remove(earlier);
    const [oldest] = this.of(user);
    if (oldest && this.of(user).length >= MAX_OF_A_USER) this.remove(oldest);
    this.keep(this.insert(new Publication(this, published.etag, user, published)), seconds);
    this.changed(user);
  }

  /** Without a status, it is only refreshed. */
  renew(publication: Publication, etag: string, status: Status | undefined, seconds: number): void {
    publication.published = { ...publication.published, etag, status: status ?? publication.published.status };
    this.keep(publication, seconds);
    if (!status) return;
    this.takeOut(publication);
    this.changed(this.insert(publication).owner);
  }

  remove(publication: Publication): void {
    this.takeOut(publication);
    this.timers.cancel(publication);
    this.rows.remove(publication.id);
    this.changed(publication.owner);
  }

  private keep(publication: Publication, seconds: number): void {
    this.timers.arm(publication, seconds * 1000);
    this.rows.save(publication, () => publication.published);
  }

  private insert(publication: Publication): Publication {
    this.byUser.set(publication.owner, [...this.of(publication.owner), publication]);
    this.size++;
    return publication;
  }

  private takeOut(publication: Publication): void {
    const others = this.of(publication.owner).filter((each) => each !== publication);
    if (others.length > 0) this.byUser.set(publication.owner, others);
    else this.byUser.delete(publication.owner);
    this.size--;
  }
}
