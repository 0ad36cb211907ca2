import { createHash, createHmac } from "node:crypto";
import { inOffice } from "../../guard/support.ts";

export const SECRET = "shared-secret";

const md5 = (text) => createHash("md5").update(text).digest("hex");

function attributesIn(bytes) {
  const all = [];
  for (let at = 0; at < bytes.length; at += bytes[at + 1])
    all.push([bytes[at], bytes.subarray(at + 2, at + bytes[at + 1])]);
  return all;
}

/** A stand-in for the simulation. test/interop/radius.test.ts has the real one. */
export class RadiusServer {
  passwords = {};
  /** The attributes of each request, by their type. */
  asked = [];
  records = [];
  isDown = false;
  secret = SECRET;
  signs = true;

  async listen(outlets, host) {
    for (const port of [1812, 1813]) {
      const socket = await outlets.bind(
        host,
        port,
        (request, from, fromPort) => this.isDown || socket.send(this.answer(request), from, fromPort),
      );
    }
    return this;
  }

  answer(request) {
    const all = attributesIn(request.subarray(20));
    (request[0] === 1 ? this.asked : this.records).push(Object.fromEntries(all));
    const code = request[0] === 4 ? 5 : this.accepts(all) ? 2 : 3;
    const signature = this.signs ? [80, 18, ...Buffer.alloc(16)] : [];
    const response = Buffer.of(code, request[1], 0, 20 + signature.length, ...request.subarray(4, 20), ...signature);
    if (this.signs)
      createHmac("md5", this.signs === "badly" ? "x" : this.secret)
        .update(response)
        .digest()
        .copy(response, 22);
    createHash("md5").update(response).update(this.secret).digest().copy(response, 4);
    return response;
  }

  accepts(all) {
    const parts = Object.fromEntries(all.filter(([type]) => type === 207).flatMap(([, value]) => attributesIn(value)));
    const ha1 = md5(`${parts[10]}:${parts[1]}:${this.passwords[parts[10]]}`);
    const response = md5([ha1, parts[2], parts[9], parts[8], parts[5], md5(`${parts[3]}:${parts[4]}`)].join(":"));
    return response === String(Object.fromEntries(all)[206]);
  }
}

/** A test in the furnished office, with two servers. Agents then wait as long as the box may take. */
export function withRadius(test, name, use, body) {
  inOffice(test, name, async (scene) => {
    const { office } = scene;
    const start = async () => [
      await new RadiusServer().listen(office.outlets, "10.0.0.81"),
      await new RadiusServer().listen(office.outlets, "10.0.0.82"),
    ];
    const [first, second] = await start();
    office.network.names["radius.example"] = ["10.0.0.82"];
    for (const setting of [
      ["radius-servers", "10.0.0.81, radius.example:1812"],
      ["radius-secret", SECRET],
      [`radius-${use}`, "on"],
    ])
      await office.rpc("settings.set", setting);
    await body({ ...scene, first, second, start });
  });
}

export function patient(office, agent) {
  agent.link.until = (condition) => office.pass(6000, condition).then(condition);
  return agent;
}
