import * as assert from "uvu/assert";
import { freePort, onWire } from "../support/wire.ts";

export const PASSWORD = "a long password";

/** An HTTP client that keeps its cookie. */
export class Visitor {
  constructor(url, headers = {}) {
    Object.assign(this, { url, headers });
  }

  async fetch(method, path, body, headers = {}) {
    const response = await fetch(this.url + path, {
      method,
      body: body?.constructor === Object ? JSON.stringify(body) : body,
      headers: { ...this.headers, ...headers },
      redirect: "manual",
      keepalive: false,
      signal: this.signal,
      tls: { rejectUnauthorized: false },
    });
    const [cookie] = response.headers.getSetCookie();
    if (cookie) this.headers.Cookie = cookie.split(";")[0];
    return response;
  }

  async status(...request) {
    return (await this.fetch(...request)).status;
  }

  logIn(name, password = PASSWORD) {
    return this.fetch("POST", "/session", { name, password });
  }

  post(method, params = {}, headers = {}) {
    return this.fetch("POST", "/rpc", { jsonrpc: "2.0", id: 1, method, params }, headers);
  }

  /** The whole JSON-RPC answer. */
  async rpc(method, params) {
    return (await this.post(method, params)).json();
  }
}

/** A test body with a server that has its page on loopback. */
export function onWeb(body, { scheme = "http", ...options } = {}) {
  return async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const url = `${scheme}://${address}`;
    const args = scheme === "http" ? ["--http", address] : ["--http", "off", "--https", address];
    const withOffice = (office) => {
      async function admin(name = "admin", role = "admin") {
        await office.rpc("admin.add", { name, password: PASSWORD, role });
        const visitor = new Visitor(url);
        assert.is((await visitor.logIn(name)).status, 200);
        return visitor;
      }
      async function program(role) {
        const { token } = await office.rpc("token.add", { name: role, role });
        return new Visitor(url, { Authorization: `Bearer ${token}` });
      }
      return body(office, { stranger: () => new Visitor(url), admin, program });
    };
    await onWire(withOffice, { args, ...options })();
  };
}
