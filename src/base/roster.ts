export interface Place<T> {
  readonly item: T;
  older: Place<T> | undefined;
  newer: Place<T> | undefined;
}

/**
 * Things that come and go with each call, the oldest first. A Set will not do: under constant adding and deleting it is
 * rebuilt again and again, and each dead copy points to the next, so one that has aged keeps every later member alive
 * until a full collection.
 */
export class Roster<T> {
  size = 0;
  oldest: Place<T> | undefined;
  newest: Place<T> | undefined;

  add(item: T): Place<T> {
    const place = { item, older: this.newest, newer: undefined };
    if (this.newest) this.newest.newer = place;
    else this.oldest = place;
    this.newest = place;
    this.size++;
    return place;
  }

  /** A second time does nothing. */
  remove(place: Place<T>): void {
    const { older, newer } = place;
    if (!older && this.oldest !== place) return;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    place.older = place.newer = undefined;
    this.size--;
  }

  list(): T[] {
    const items: T[] = [];
    for (let place = this.oldest; place; place = place.newer) items.push(place.item);
    return items;
  }
}
