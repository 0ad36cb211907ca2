import { test } from "uvu";
import * as assert from "uvu/assert";
import { renderReference } from "../../../src/script/language/reference.ts";
import { modules } from "./toys.ts";

test("the reference has a line for each kind of name", () => {
  const lines = renderReference(modules).split("\n");
  for (const line of [
    "| [tm](#tm) | Transactions. |",
    'Load it with `loadmodule "acc.so"`. Needs `tm`.',
    "| `fr_timer` | integer | A setting. |",
    "| `children` |  | No effect: there is one process |",
    "| `search(pattern)` | any route | Searches \\| finds. |",
    "| `t_relay()` | request_route or failure_route | Relays. |",
    "| `$ru` (writable) | The URI. |",
    "| `src_ip` | The source. |",
    "| `{s.select,index,separator}` | One field. |",
  ]) {
    assert.ok(lines.includes(line), line);
  }
});

test.run();
