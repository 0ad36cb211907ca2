import * as assert from "uvu/assert";
import { loadPolicy } from "../../../src/script/load.ts";
import { simulated } from "../../support/office.ts";

const LOADS = ["pv", "tm", "sl", "rr", "maxfwd", "textops", "siputils", "xlog"]
  .map((name) => `loadmodule "${name}.so"`)
  .join(" ");

export const BOB = "sip:bob@10.0.0.22";
export const CAROL = "sip:carol@10.0.0.23";

/** The request route is on line 2. */
const scriptOf = (route, rest) => `${LOADS}\nrequest_route { ${route} }\n${rest}`;

export const load = (route, rest = "") => loadPolicy({ name: "test.cfg", bytes: Buffer.from(scriptOf(route, rest)) });

export function errorsOf(route, rest) {
  return load(route, rest)
    .problems.filter(({ severity }) => severity === "error")
    .map(({ message }) => message)
    .join("\n");
}

/** A test body under a script, with ann at 10.0.0.21, bob at .22 and carol at .23. `said()` is what xinfo has logged. */
export function scripted(route, rest, body) {
  return simulated(
    async (office) => {
      const [ann, bob, carol] = [
        await office.agent({ user: "ann" }),
        await office.agent({ user: "bob" }),
        await office.agent({ user: "carol" }),
      ];
      const start = office.log.length;
      const logged = (level) =>
        office.log.slice(start).flatMap((line) => new RegExp(`^\\S+ ${level} ?(.*)`).exec(line)?.[1] ?? []);
      await body({ office, ann, bob, carol, logged, said: () => logged("info") });
    },
    { script: scriptOf(route, rest) },
  );
}

/** Runs statements on a request for bob, and hands over that request as he gets it, with the warnings logged. */
export function relayed(statements, check, { uri = BOB, ...options } = {}) {
  return scripted(`${statements} t_relay("10.0.0.22");`, "", async ({ ann, bob, logged }) => {
    ann.request("INVITE", uri, options);
    check(await bob.expect("INVITE"), logged("warn"));
  });
}

/** Checks that each text with variables reads as expected, after `before` has run. */
export function reads(expected, { before = "", uri = BOB, ...options } = {}) {
  const texts = Object.keys(expected);
  const route = `${before} ${texts.map((text) => `xinfo('[${text}]');`).join(" ")}`;
  return scripted(route, "", async ({ office, ann, said }) => {
    ann.request("INVITE", uri, options);
    await office.settle();
    assert.equal(Object.fromEntries(texts.map((text, index) => [text, said()[index]?.slice(1, -1)])), expected);
  });
}

/** Checks that these conditions hold, and that those do not. */
export function holds(truths, falsehoods, { before = "", uri = BOB, from, ...options } = {}) {
  const conditions = [...truths, ...falsehoods];
  const route = `${before} ${conditions.map((condition, index) => `if (${condition}) xinfo("${index}");`).join(" ")}`;
  return scripted(route, "", async ({ office, ann, said }) => {
    (from ? await office.agent(from) : ann).request("INVITE", uri, options);
    await office.settle();
    assert.equal(
      said().map((index) => conditions[index]),
      truths,
    );
  });
}

/** The statuses of the distinct final responses that an agent has had. */
export async function finals(office, agent) {
  await office.settle();
  const responses = new Map(agent.seen.filter(({ status }) => status >= 200).map(({ text, status }) => [text, status]));
  return [...responses.values()];
}
