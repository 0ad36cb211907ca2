/** Claims a directory as a server, runs each further argument as SQL, then waits to be killed. */
import { claimDirectory } from "../../src/store/claim.ts";
import { openStore } from "../../src/store/open.ts";

const [directory, ...statements] = Bun.argv.slice(2);
await claimDirectory(directory);
const database = await openStore(directory);
await database.commit(statements.map((sql) => ({ sql })));
Bun.gc(true);
console.log("ready");
await Bun.stdin.text();
await database.close();
