import type { VNode } from "preact";
import { announce, http, type Session, type Values } from "../api.ts";
import { FieldError, Form } from "../parts/form.tsx";

const NAME = { key: "name", label: "Name", autocomplete: "username" };

function SetUp({ token }: { token: string }): VNode {
  const fields = [
    NAME,
    { key: "password", secret: true, about: "8 characters or more. It guards your phone bill" },
    { key: "again", label: "Password again", secret: true },
  ];
  async function submit(_: Values, { name, password, again }: Values): Promise<void> {
    if (password !== again) throw new FieldError("again", "This is not the same password");
    await http("POST", "/setup", { token, name, password });
    location.replace("#/setup");
    announce("session");
  }
  return (
    <>
      <h1>Welcome to Ringfence</h1>
      <p>Choose the password for this page. The rest takes about five minutes.</p>
      <Form fields={fields} initial={{ name: "admin" }} action="Continue" submit={submit} />
    </>
  );
}

function LogIn({ isImage }: Session): VNode {
  const fields = [NAME, { key: "password", secret: true, autocomplete: "current-password" }];
  const submit = (_: Values, all: Values) => http("POST", "/session", all).then(() => announce("session"));
  return (
    <>
      <h1>Log in to Ringfence</h1>
      <Form fields={fields} action="Log in" submit={submit} />
      <p class="hint">
        For your own phone's page, the name is your extension. Its password comes from whoever runs the phones.
      </p>
      {isImage ? (
        <p class="hint">
          Has the administrator forgotten? Type <code>password</code> on the box's console, or put a new one in
          ringfence.txt on its card.
        </p>
      ) : (
        <p class="hint">
          Has the administrator forgotten? On the box, run <code>ringfence admin passwd NAME</code>.
        </p>
      )}
    </>
  );
}

function Closed({ isImage }: Session): VNode {
  return (
    <>
      <h1>This box is not set up yet</h1>
      <p>Open the set-up link that it printed on its console when it started.</p>
      {isImage ? (
        <p class="hint">
          Or switch it off and on, and load this page from its own network within 15 minutes. If you have used
          ringfence.txt, read ringfence-result.txt beside it.
        </p>
      ) : (
        <p class="hint">
          Or, on the box, run <code>ringfence admin add admin</code> and load this page again.
        </p>
      )}
    </>
  );
}

export function Entrance(session: Session): VNode {
  const [, token = ""] = /^#setup=(\w+)/.exec(location.hash) ?? [];
  const canSetUp = session.needsSetup && (token || session.isOpen);
  const Otherwise = session.needsSetup && !session.hasUsers ? Closed : LogIn;
  return (
    <main class="card entrance">
      <img src="/icon.svg" alt="" width="40" height="40" />
      {canSetUp ? <SetUp token={token} /> : <Otherwise {...session} />}
    </main>
  );
}
