"""A Jabber client for jabber.test.ts. It prints what it gets, and sends its input as it stands."""
import json
import os
import sys

import slixmpp

client = slixmpp.ClientXMPP(sys.argv[1], sys.argv[2])
client["feature_mechanisms"].unencrypted_plain = True
client.auto_authorize = True
client.auto_subscribe = False


def say(*words):
    print(json.dumps([str(word) for word in words], ensure_ascii=False), flush=True)


async def started(_):
    client.send_presence()
    await client.get_roster()
    client.loop.add_reader(0, lambda: client.send_raw(os.read(0, 65536) or sys.exit()))
    say("ready")


client.add_event_handler("session_start", started)
client.add_event_handler("message", lambda got: say("message", got["from"], got["body"]))
client.add_event_handler("message_error", lambda got: say("error", got["from"], got["error"]["condition"]))
client.add_event_handler("presence", lambda got: say("presence", got["from"], got["type"], got["status"]))
client.connect(("127.0.0.1", 5222), force_starttls=False, disable_starttls=True)
client.loop.run_forever()
