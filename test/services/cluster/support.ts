/** Replicas, with a Map in the place of the stream. */

/** Does what a feed does when it connects. Each has then sent all that it has to. */
export async function sync(stream, ...replicas) {
  for (const replica of [...replicas, ...replicas]) {
    await replica.take([...stream.values()]);
    await replica.caughtUp(new Set(stream.keys()));
    await flush(stream, replica);
  }
}

/** Sends without first reading, as when two nodes write at the same moment. */
export async function flush(stream, replica) {
  for (let changes = await replica.unsent(50); changes.length > 0; changes = await replica.unsent(50)) {
    for (const change of changes) stream.set(change.key, change);
    await replica.sent(changes);
  }
}
