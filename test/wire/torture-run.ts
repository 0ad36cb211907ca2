/** Sends each sample to a server of its own, since they share branches and Call-IDs. It needs a network of its own. */
import { samples } from "../sip/samples.ts";
import { inviteText } from "../sip/support.ts";
import { Sip, uriIn } from "../support/sip.ts";
import { onWire } from "../support/wire.ts";
import { closeAll, tcpClient, udpPeer } from "../transport/peers.ts";

const PORT = 5999;

/** Proxy-Require is judged where a request would be forwarded, so that one is offered to `t_relay`, which refuses it. */
const SCRIPT = `
loadmodule "tm.so"
loadmodule "sl.so"
loadmodule "pv.so"
loadmodule "maxfwd.so"
loadmodule "textops.so"
loadmodule "usrloc.so"
loadmodule "registrar.so"

request_route {
    if (!mf_process_maxfwd_header("70")) {
        sl_send_reply("483", "Too Many Hops");
    } else if (is_present_hf("Proxy-Require")) {
        $du = "sip:127.0.0.1:9";
        t_relay();
    } else if (is_method("REGISTER")) {
        save("location");
    } else {
        sl_send_reply("200", "OK");
    }
}`;

/** Its answer shows that all before it has been handled. */
const MARKER = inviteText({ Via: "SIP/2.0/UDP marker;rport;branch=z9hG4bKmarker", "Call-ID": "marker" });

/** A peer that speaks the transport of the sample's top Via, and listens where that asks for the answer. */
async function peerFor(text, address) {
  const [topVia] = /^(?:via|v)\s*:[^;]*/im.exec(text);
  if (/\/(TCP|TLS)/.test(topVia)) return tcpClient(address, PORT);
  const peer = await udpPeer(address, Number(/(?:\]|\.\w+):(\d+)/.exec(topVia)?.[1] ?? 5060));
  return { send: (out) => peer.send(out, PORT), next: async () => (await peer.next()).text };
}

async function observe(office, text) {
  const peer = await peerFor(text, office.at.host);
  await peer.send(text);
  await peer.send(MARKER);
  const responses = [];
  for (let next = new Sip(await peer.next()); next.callId !== "marker"; next = new Sip(await peer.next())) {
    responses.push({
      status: `${next.status} ${next.reason}`,
      text: next.text,
      contacts: next.list("Contact").map(uriIn),
    });
  }
  await closeAll();
  const { counters } =
    responses.length > 0 ? await office.rpc("status") : JSON.parse((await office.run("status", "--json")).out);
  return { responses, counters };
}

export default async function () {
  const observations = {};
  for (const [name, text] of samples) {
    const host = /\[(2001:db8|::ffff):/.test(text) ? "[::1]" : "127.0.0.1";
    const body = async (office) => Object.assign(observations, { [name]: await observe(office, text) });
    await onWire(body, { script: SCRIPT, listen: [`${host}:${PORT}`] })();
  }
  return observations;
}
