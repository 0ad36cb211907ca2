/** What agents have received, without what two correct proxies are free to do differently. */

/** Values that a sender makes up. Each is replaced by the place of its first appearance, so equal ones stay equal. */
const MADE_UP = /(?<=;(?:branch|tag|ftag)=|^call-id: )[^;,"\s>]+|\b(?:t|call|reg)\d+x\d+\b/gm;
/** The differences that docs/moving-over.md lists, and that show in many exchanges. */
const DELIBERATE = [
  [/^(server|user-agent): kamailio.*\n/gm, ""],
  [/^(SIP.2.0 200) canceling/, "$1 OK"],
  [/^date: .*\n/m, ""],
  [/nonce="[^"]*"(, qop="auth")?(, algorithm=MD5)?/g, "nonce"],
  // In a proxy's own CANCEL and ACK, which go one hop.
  [/(?<=^(?:ACK|CANCEL) [\s\S]*\n)max-forwards: .*\n(?=(?:(?!via).*\n)*via.*\n(?!via))/, ""],
];

const isFlush = ({ status, method }) => status === 483 && method === "OPTIONS";

/** Parameters have no order, a Via's port is 5060 if it has none, and contacts are a set. */
function linesOf(message, name) {
  const sorted = (value) => value.replace(/;[^>]*/, (all) => all.split(";").sort().join(";"));
  if (name === "via") return message.all(name).map((value) => sorted(value.replace(":5060;", ";")));
  if (name === "record-route") return message.all(name).map(sorted);
  if (name === "supported") return [message.list(name).join()];
  return name === "contact" ? message.list(name).sort() : message.all(name);
}

/** Only headers of one name have an order (RFC 3261 §7.3.1). */
function textOf(message) {
  const names = [...new Set(message.headers.map(([name]) => name))].sort();
  const lines = names.flatMap((name) => linesOf(message, name).map((value) => `${name}: ${value}`));
  const text = [message.startLine, ...lines, message.body.replaceAll("\r\n", "␍\n")].join("\n");
  return DELIBERATE.reduce((all, [pattern, replacement]) => all.replace(pattern, replacement), text);
}

export function transcript(agents, mask = (text) => text) {
  const known = [];
  const placeOf = (value) => `#${known.includes(value) ? known.indexOf(value) + 1 : known.push(value)}`;
  return agents
    .flatMap(({ user, seen }) =>
      [...new Set(seen.filter((message) => !isFlush(message)).map(textOf))].map((text) => `To ${user}: ${mask(text)}`),
    )
    .join("\n")
    .replace(MADE_UP, placeOf);
}
