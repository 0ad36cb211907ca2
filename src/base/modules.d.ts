declare module "node-gyp-build" {
  export default function load(directory: string): unknown;
}

/** The web page's files by their path, which src/build.ts makes from src/web/ui. */
declare module "ringfence:ui" {
  const files: Readonly<Record<string, { readonly type: string; readonly gzipBase64: string }>>;
  export default files;
}

declare module "*.cfg" {
  const text: string;
  export default text;
}

/** `toString` and `write` without the look-up of the encoding. */
interface Buffer {
  latin1Slice(start: number, end: number): string;
  latin1Write(text: string, offset?: number): number;
}

/** What Bun does and its types leave out. test/transport/tcp.test.ts and test/wire/sockets.test.ts hold it to these. */
declare module "bun" {
  interface TCPSocketListenOptions<Data> {
    ipv6Only?: boolean;
  }
  interface TCPSocketConnectOptions<Data> {
    localAddress?: string;
  }
  interface Socket<Data> {
    setTypeOfService(tos: number): number;
  }
}

/** As much of it as services/jabber/link.ts uses. */
declare module "@xmpp/component" {
  import type { EventEmitter } from "node:events";
  import type { Socket } from "node:net";

  export interface Element {
    readonly name: string;
    readonly attrs: Readonly<Record<string, string | undefined>>;
    readonly parent: { children: unknown[] } | null;
    getChild(name: string): Element | undefined;
    getChildText(name: string): string | null;
    getChildElements(): Element[];
  }
  export interface Component extends EventEmitter {
    readonly socket: Socket | null;
    readonly reconnect: { stop(): void };
    readonly iqCallee: { get(space: string, name: string, answer: () => Element | true): void };
    start(): Promise<unknown>;
    send(stanza: Element): Promise<void>;
    socketParameters(): { host: string; port: number };
  }
  export function component(options: { service: string; domain: string; password: string }): Component;
  export function xml(name: string, attributes?: object, ...children: (Element | string | undefined)[]): Element;
}
