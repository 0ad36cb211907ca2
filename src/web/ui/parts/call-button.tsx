import type { VNode } from "preact";
import { Do } from "./actions.tsx";
import { notify } from "./dialog.tsx";

/** Click-to-dial. A caller who gave no number gets no button. */
export function CallButton({
  name,
  number,
  label = "Call",
}: {
  name: string;
  number: string;
  label?: string;
}): VNode | null {
  if (number === "" || /^(anonymous|unknown|restricted|unavailable)$/i.test(number)) return null;
  return (
    <Do
      label={label}
      method="call.dial"
      fixed={{ name, number }}
      starting={`The phone of ${name} rings. Pick it up, and it calls ${number}`}
      done={() => notify(`Calling ${number}`)}
    />
  );
}
