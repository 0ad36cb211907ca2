const MODULES = "tm sl rr pv maxfwd textops siputils usrloc registrar auth dialog guard xlog".split(" ");

/** A whole script around the body of a request route. `rest` has settings and further routes. */
export function scriptOf(body, rest = "") {
  return `${MODULES.map((name) => `loadmodule "${name}.so"`).join("\n")}\n${rest}\nrequest_route {\n${body}\n}\n`;
}

const RELAY = `
  if (loose_route()) { t_relay(); exit; }
  if (is_method("REGISTER") && uri == myself) { save("location"); exit; }
  if (uri == myself && !lookup("location")) { sl_send_reply("404", "Not Found"); exit; }
  if (!has_totag()) record_route();
  t_relay();`;

/** A plain proxy and registrar that asks nobody for a password. */
export const openRelay = (rest) => scriptOf(RELAY, rest);
