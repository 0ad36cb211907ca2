import { inOffice } from "../../guard/support.ts";

export const cpl = (body) =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<cpl xmlns="urn:ietf:params:xml:ns:cpl">${body}</cpl>`;
export const incoming = (node) => cpl(`<incoming>${node}</incoming>`);
export const at = (name, inner = "", more = "") =>
  `<location url="${name.includes(":") ? name : `sip:${name}@10.0.0.1`}" ${more}>${inner}</location>`;
export const reject = (status) => `<reject status="${status}"/>`;
export const ownPhones = (inner) => `<lookup source="registration"><success>${inner}</success></lookup>`;

/** A test in the furnished office, with call policies on. `policy(script)` sets that of 201. */
export function withPolicies(test, name, body, options) {
  async function prepared(scene) {
    await scene.office.rpc("settings.set", ["cpl", "on"]);
    await body({ ...scene, policy: (script, user = "201") => scene.office.rpc("cpl.set", [user, script]) });
  }
  inOffice(test, name, prepared, options);
}
