import { join } from "node:path";
import { scratch } from "../store/support.ts";
import { RemoteBox } from "./remote.ts";

/** A package in a root of its own, which shares the tests' loopback. Each kind adds `run`, for a command as root. */
export class Installed extends RemoteBox {
  root = join(scratch(), "root");
  host = "127.0.0.1";
  near = "127.0.0.1";
  httpPort = 8080;
  httpsPort = 8443;

  async setUp() {
    const { token } = JSON.parse(this.run("ringfence token add tests --json"));
    this.credentials = { Authorization: `Bearer ${token}` };
    await this.rpc("settings.set", ["country", "DE"]);
  }
}
