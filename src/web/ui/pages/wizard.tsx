import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { change, rpc, useEvent, useRpc, type Values } from "../api.ts";
import { fieldsOf } from "../parts/actions.tsx";
import { Form } from "../parts/form.tsx";
import { Card, Show, useRoute } from "../parts/layout.tsx";
import { SettingsForm } from "../parts/settings.tsx";
import { ClassGrid, type Found, type Login, PhoneSetup } from "../parts/users.tsx";
import { TRUNK_WORDING, type Trunk, TrunkState } from "./trunks.tsx";

const STEPS = ["Country", "Outside line", "Extensions", "Who may call where", "Phones"];

/** Of the extensions that were added. They outlast a visit to another page, but are stored nowhere. */
const passwords = new Map<string, string | undefined>();

function Buttons({ back, next, label = "Continue" }: { back(): void; next(): void; label?: string }): VNode {
  return (
    <div class="pager">
      <button type="button" onClick={back}>
        Back
      </button>
      <button type="button" class={["Continue", "Finish"].includes(label) ? "primary" : undefined} onClick={next}>
        {label}
      </button>
    </div>
  );
}

function OutsideLine({ trunk }: { trunk: Trunk | undefined }): VNode {
  const [isTesting, setTesting] = useState(false);
  const fields = fieldsOf("trunk.add", TRUNK_WORDING, { name: "" }).filter(({ isRare }) => !isRare);
  async function submit(changed: Values, { uri }: Values): Promise<void> {
    const name = trunk?.name ?? (changed.username ? "carrier" : "gateway");
    await rpc(trunk ? "trunk.set" : "trunk.add", { name, uri, ...changed });
    setTesting(true);
    await change("trunk.check", { name }).finally(() => setTesting(false));
  }
  return (
    <>
      <Form fields={fields} initial={trunk && { ...trunk }} action="Save and test" submit={submit} />
      <p role="status">{isTesting ? "Testing…" : trunk && <TrunkState {...trunk} />}</p>
    </>
  );
}

function NewExtensions({ logins }: { logins: readonly Login[] }): VNode {
  const last = Number(logins.at(-1)?.name ?? 200);
  const fields = [
    { key: "name", label: "Extension" },
    { key: "displayName", label: "Person's name", optional: true },
  ];
  return (
    <>
      <Form
        key={logins.length}
        fields={fields}
        initial={{ name: last + 1 || "" }}
        action="Add"
        submit={(_, all) => change<Login>("user.add", all).then(({ name, password }) => passwords.set(name, password))}
        isInline
      />
      <p role="status">{logins.length > 0 && `Added ${logins.map(({ name }) => name).join(", ")}.`}</p>
    </>
  );
}

export function Wizard(): VNode {
  const step = Math.max(0, ["2", "3", "4", "5"].indexOf(useRoute()[1] ?? "") + 1);
  const [isUnsaved, setUnsaved] = useState(false);
  const users = useRpc<Found>("user.search").data?.users ?? [];
  const logins = users.map(({ name }) => ({ name, password: passwords.get(name) }));
  const trunks = useRpc<readonly Trunk[]>("trunk.list", {}, 2000);
  const [back, next] = [() => location.assign(`#/setup/${step}`), () => location.assign(`#/setup/${step + 2}`)];
  useEvent("changed", () => setUnsaved(false));
  useEffect(() => {
    setUnsaved(false);
    document.querySelector("main")?.focus();
  }, [step]);

  async function finish(): Promise<void> {
    const [first] = logins;
    // Until the owner says otherwise, calls from outside should ring somewhere.
    if (first && (await rpc<unknown[]>("did.list")).length === 0)
      await change("did.add", { number: "any", target: first.name });
    passwords.clear();
    location.assign("#/");
  }

  // The country is not guessed, since the emergency numbers depend on it.
  const suggested = { timezone: new Intl.DateTimeFormat().resolvedOptions().timeZone };
  const contents: readonly (readonly [about: string, content: ComponentChildren, isDone: boolean])[] = [
    [
      "Where does the box stand?",
      <SettingsForm
        key="country"
        keys={["country", "area-code", "timezone"]}
        suggested={suggested}
        action="Continue"
        done={next}
      />,
      true,
    ],
    [
      "The gateway or carrier that connects you to the telephone network. A gateway in the office usually needs only its address.",
      <Show key="line" of={trunks}>
        {([trunk]) => <OutsideLine trunk={trunk} />}
      </Show>,
      Boolean(trunks.data?.length),
    ],
    [
      "Add one for each phone. Each gets a strong password. Many can be imported from a spreadsheet later.",
      <NewExtensions key="users" logins={logins} />,
      logins.length > 0,
    ],
    [
      "Everyone can call extensions and emergency numbers. Tick only what is needed: a stolen password can dial nothing else.",
      <ClassGrid key="classes" classes={["local", "national", "mobile", "international", "premium"]} />,
      true,
    ],
    [
      `Type these into each phone's SIP account. The passwords are shown only now.${logins[0] ? ` Calls from outside will ring ${logins[0].name}; change that under Routing.` : ""}`,
      <div key="phones" class="phones">
        {logins.map((login) => (
          <PhoneSetup key={login.name} {...login} />
        ))}
      </div>,
      true,
    ],
  ];
  const [about, content, isDone] = contents[step] ?? [];
  const onward = isUnsaved ? "Continue without saving" : isDone ? "Continue" : "Skip";
  const isLast = step === STEPS.length - 1;
  return (
    <>
      <ol class="steps">
        {STEPS.map((title, at) => (
          <li key={title} aria-current={at === step ? "step" : undefined}>
            {title}
          </li>
        ))}
      </ol>
      <Card title={STEPS[step] ?? ""} about={about}>
        <div onInput={({ target }) => setUnsaved(Boolean((target as HTMLInputElement).form))}>{content}</div>
        {step > 0 && <Buttons back={back} next={isLast ? finish : next} label={isLast ? "Finish" : onward} />}
      </Card>
    </>
  );
}
