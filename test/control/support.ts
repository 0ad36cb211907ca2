import { openServices } from "../../src/services/services.ts";
import { openStore } from "../../src/store/open.ts";
import { scratch } from "../store/support.ts";

/** Wraps a test's body with services on a new store. `reload` gives what a restart would find. */
export function withServices(body) {
  return async () => {
    const database = await openStore(scratch());
    const reload = () => openServices(database, () => ["192.0.2.1", "[2001:db8::1]"]);
    try {
      await body({ ...(await reload()), database, reload });
    } finally {
      await database.close();
    }
  };
}
