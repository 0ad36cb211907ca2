import { useEffect, useState } from "preact/hooks";

export type Values = Record<string, unknown>;

export interface Param {
  readonly key: string;
  readonly type: string;
  readonly optional: boolean;
  readonly about?: string;
  readonly options?: readonly string[];
  readonly secret?: boolean;
  readonly file?: boolean;
}

export interface Method {
  readonly name: string;
  readonly about: string;
  readonly role: string;
  readonly params: readonly Param[];
}

export interface Session {
  readonly name?: string;
  readonly role?: string;
  readonly needsSetup: boolean;
  /** Some can log in, whether or not there is an administrator. */
  readonly hasUsers: boolean;
  readonly isImage?: boolean;
  readonly isStandby?: boolean;
  /** This visitor may set the box up without the link. */
  readonly isOpen?: boolean;
}

const ROLES = ["viewer", "operator", "admin"];

/** It hears "changed" when something was saved, "session" when that must be asked for again, and "online" or "offline". */
export const events = new EventTarget();
export const announce = (name: string): void => void events.dispatchEvent(new Event(name));

export let methods: readonly Method[] = [];
export let isImage = false;
let role = "";

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export async function http(method: string, path: string, body?: Values | Blob): Promise<Response> {
  const response = await fetch(path, {
    method,
    body: body instanceof Blob ? body : body && JSON.stringify(body),
  }).catch(() => undefined);
  announce(response ? "online" : "offline");
  if (!response) throw new Error("The box does not answer");
  if (response.status === 401) announce("session");
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}

export async function rpc<Result>(method: string, params: Values = {}): Promise<Result> {
  const { result, error } = await (await http("POST", "/rpc", { jsonrpc: "2.0", id: 1, method, params })).json();
  if (error) throw new Error(error.message);
  return result;
}

/** For a method that changes something: all that is shown is then read again. */
export function change<Result>(method: string, params?: Values): Promise<Result> {
  return rpc<Result>(method, params).finally(() => announce("changed"));
}

export async function loadSession(): Promise<Session> {
  const session: Session = await (await http("GET", "/session")).json();
  role = session.role ?? "";
  isImage = session.isImage === true;
  if (session.name) methods = await rpc("api.reference", role === "user" ? { user: session.name } : {});
  return session;
}

export const logOut = (): Promise<unknown> => http("DELETE", "/session").finally(() => announce("session"));

export const methodNamed = (name: string): Method | undefined => methods.find((method) => method.name === name);

export const isUser = (): boolean => role === "user";

/** A user is told only of the methods that are open to users. */
export function may(method: string): boolean {
  if (isUser()) return methodNamed(method) !== undefined;
  return ROLES.indexOf(role) >= ROLES.indexOf(methodNamed(method)?.role ?? "admin");
}

export function useEvent(name: string, listener: () => void): void {
  useEffect(() => {
    events.addEventListener(name, listener);
    return () => events.removeEventListener(name, listener);
  });
}

export interface Loaded<Result> {
  readonly data?: Result;
  readonly error?: string;
}

/** Reads at once, after each change, and with `everyMs` again and again while the page can be seen. */
export function useRpc<Result>(method: string, params: Values = {}, everyMs = 0): Loaded<Result> {
  const [loaded, setLoaded] = useState<Loaded<Result>>({});
  const [round, setRound] = useState(0);
  useEvent("changed", () => setRound((count) => count + 1));
  useEffect(() => {
    let isWanted = true;
    let timer = 0;
    async function load(): Promise<void> {
      const next = await rpc<Result>(method, params).then(
        (data) => ({ data }),
        (error) => ({ error: messageOf(error) }),
      );
      if (!isWanted) return;
      setLoaded(next);
      if (everyMs) timer = setTimeout(poll, everyMs);
    }
    function poll(): void {
      if (document.hidden) timer = setTimeout(poll, everyMs);
      else void load();
    }
    void load();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [method, JSON.stringify(params), round]);
  return loaded;
}
