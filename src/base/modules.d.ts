declare module "node-gyp-build" {
  export default function load(directory: string): unknown;
}

declare module "*.cfg" {
  const text: string;
  export default text;
}
