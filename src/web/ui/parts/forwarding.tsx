import type { VNode } from "preact";
import { change, useRpc, type Values } from "../api.ts";
import { placeOf } from "../format.ts";
import { closeDialog, notify } from "./dialog.tsx";
import { FieldError, Form } from "./form.tsx";
import { Show } from "./layout.tsx";

/** What `user.services` gives. */
export interface Offered {
  readonly displayName: string;
  readonly voicemailCode: string;
  readonly hasPolicy: boolean;
  readonly mayText: boolean;
  readonly forwarding: Values | null;
}

const fieldsFor = ({ voicemailCode }: Offered) =>
  [
    {
      key: "always",
      label: "Always",
      about: `An extension, ring group, outside number or sip: address${voicemailCode && ", or the word voicemail"}`,
    },
    { key: "busy", label: "When busy" },
    { key: "no-answer", label: "When nobody answers" },
    { key: "after", label: "After how many seconds", type: "number" },
    { key: "offline", label: "When the phone is offline" },
  ].map((field) => ({ ...field, optional: true }));

export function Forwarding({ name }: { name: string }): VNode {
  async function submit(changed: Values): Promise<void> {
    for (const [key, value] of Object.entries(changed)) {
      const params = key === "after" ? { after: value } : { when: key, target: value || "off" };
      const { warnings } = await change<{ warnings: string[] }>("user.forward", { name, ...params }).catch((error) =>
        Promise.reject(new FieldError(key, error.message)),
      );
      notify(warnings.join(". ") || "Saved");
    }
    closeDialog();
  }
  const shown = (place: unknown): string =>
    place === `voicemail:${name}` ? "voicemail" : placeOf(String(place ?? ""));
  return (
    <Show of={useRpc<Offered>("user.services", { name })}>
      {(offered) => {
        const [fields, saved] = [fieldsFor(offered), offered.forwarding ?? { after: 20 }];
        const initial = Object.fromEntries(fields.map(({ key }) => [key, shown(saved[key])]));
        return <Form fields={fields} initial={initial} action="Save" submit={submit} />;
      }}
    </Show>
  );
}
