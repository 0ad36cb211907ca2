/** Bun's web server takes connections without limit. So it listens on loopback, behind this, which counts them. */
import type { Socket, SocketHandler } from "bun";

const MAX_CONNECTIONS = 256;
/** A browser opens six. */
const MAX_PER_ADDRESS = 64;

export const BEHIND_DOOR = "127.0.0.1";

/** One side of a connection. While it cannot take what the other has sent, that one is not read. */
class Side {
  other: Side = this;
  private socket: Socket<Side> | undefined;
  private unsent: Buffer = Buffer.alloc(0);
  private isEnding = false;

  constructor(readonly visit: Visit) {}

  opened(socket: Socket<Side>): void {
    this.socket = socket;
    socket.setNoDelay(true);
    this.drain();
  }

  send(chunk: Buffer): void {
    this.unsent = Buffer.concat([this.unsent, chunk]);
    this.drain();
  }

  drain(): void {
    const { socket, unsent } = this;
    if (socket && unsent.length > 0) this.unsent = unsent.subarray(Math.max(0, socket.write(unsent)));
    if (this.unsent.length > 0) this.other.socket?.pause();
    else if (this.isEnding) socket?.end();
    else this.other.socket?.resume();
  }

  /** The other side has closed. */
  end(): void {
    this.isEnding = true;
    this.drain();
  }

  terminate(): void {
    this.isEnding = true;
    this.socket?.terminate();
  }
}

class Visit {
  readonly outer = new Side(this);
  readonly inner = new Side(this);
  /** That from which it reaches the web server. */
  port = 0;

  constructor(readonly address: string) {
    [this.outer.other, this.inner.other] = [this.inner, this.outer];
  }
}

export interface Door {
  readonly port: number;
  /** The address of the visitor whose connection reaches the web server from this port. */
  visitorAt(port: number): string | undefined;
  close(): void;
}

/** `inside` gives the web server's port. When there is no room, the connection that has been quiet longest is closed. */
export function openDoor(hostname: string, port: number, inside: () => number): Door {
  /** The quietest first. */
  const visits = new Set<Visit>();

  function drop(visit: Visit | undefined): void {
    if (!visit || !visits.delete(visit)) return;
    visit.outer.terminate();
    visit.inner.terminate();
  }

  const handlers: SocketHandler<Side> = {
    data({ data: side }, chunk) {
      if (visits.delete(side.visit)) visits.add(side.visit);
      side.other.send(chunk);
    },
    drain: ({ data: side }) => side?.drain(),
    close({ data: side }) {
      if (side === side?.visit.outer) drop(side?.visit);
      else side.other.end();
    },
    error: ({ data: side }) => drop(side?.visit),
  };

  function accept(socket: Socket<Side>): void {
    const visit = new Visit(socket.remoteAddress);
    const own = [...visits].filter(({ address }) => address === visit.address);
    if (own.length >= MAX_PER_ADDRESS) drop(own[0]);
    if (visits.size >= MAX_CONNECTIONS) drop(visits.values().next().value);
    visits.add(visit);
    socket.data = visit.outer;
    visit.outer.opened(socket);
    function open(inner: Socket<Side>): void {
      visit.port = inner.localPort;
      visit.inner.opened(inner);
      if (!visits.has(visit)) inner.terminate();
    }
    Bun.connect<Side>({
      hostname: BEHIND_DOOR,
      port: inside(),
      data: visit.inner,
      socket: { ...handlers, open },
    }).catch(() => drop(visit));
  }

  const listener = Bun.listen<Side>({ hostname, port, exclusive: true, socket: { ...handlers, open: accept } });
  return {
    port: listener.port,
    visitorAt: (from) => visits.values().find((visit) => visit.port === from)?.address,
    close() {
      listener.stop();
      for (const visit of visits) drop(visit);
    },
  };
}
