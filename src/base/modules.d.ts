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
