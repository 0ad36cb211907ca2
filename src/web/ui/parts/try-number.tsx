import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { rpc, type Values } from "../api.ts";
import { Form } from "./form.tsx";
import { Badge, Card } from "./layout.tsx";

interface Explained {
  readonly allowed: boolean;
  readonly steps: readonly string[];
}

const FIELDS = [
  { key: "name", label: "From extension or trunk", placeholder: "201" },
  { key: "number", label: "Number dialled" },
];

export function TryNumber(): VNode {
  const [explained, setExplained] = useState<Explained>();
  async function submit(values: Values): Promise<void> {
    setExplained(undefined);
    setExplained(await rpc<Explained>("explain", values));
  }
  return (
    <Card title="Try a number" about="See what would happen, and why. No call is placed.">
      <Form fields={FIELDS} action="Try" submit={submit} isInline />
      <div aria-live="polite">
        {explained && (
          <div class="explained">
            <Badge tone={explained.allowed ? "good" : "bad"}>
              The call would {explained.allowed ? "" : "not "}go through
            </Badge>
            <ol>
              {explained.steps.map((step) => (
                <li key={step}>{step}</li>
              ))}
            </ol>
          </div>
        )}
      </div>
    </Card>
  );
}
