import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf, type Values } from "../api.ts";
import { bytesOf } from "../format.ts";
import { type Field, Input, labelOf, textOf } from "./field.tsx";
import { Problem } from "./layout.tsx";

/** A refusal that is known to be about one field. */
export class FieldError extends Error {
  constructor(
    readonly key: string,
    message: string,
  ) {
    super(message);
  }
}

interface Props {
  readonly fields: readonly Field[];
  readonly initial?: Values;
  /** The words on its button. Without them it can only be read. */
  readonly action: string | undefined;
  readonly isDangerous?: boolean;
  readonly isInline?: boolean;
  /** `changed` leaves out what is as it was. */
  submit(changed: Values, all: Values): Promise<unknown>;
  readonly children?: ComponentChildren;
}

async function readInput({ type, file, secret }: Field, input: HTMLInputElement): Promise<unknown> {
  if (type === "boolean") return input.checked;
  if (file) return input.files?.[0] && bytesOf(input.files[0]);
  const text = secret ? input.value : input.value.trim();
  if (type === "array") return text.match(/[^\s,]+/g) ?? undefined;
  return text === "" && type !== undefined && type !== "string" ? undefined : text;
}

/** The box's refusals name the parameter, or quote the value. */
function blame(error: unknown, fields: readonly Field[], values: Values): FieldError {
  const message = messageOf(error);
  if (error instanceof FieldError) return error;
  const named = fields.find(({ key }) => message.startsWith(`The parameter ${key} `));
  if (named) return new FieldError(named.key, message.replace(`The parameter ${named.key}`, labelOf(named)));
  const words = message.split(/[\s:,]+/);
  const parts = ({ key, secret }: Field): string[] =>
    secret ? [] : [values[key] ?? []].flat().map(String).filter(Boolean);
  const field =
    fields.find((each) => parts(each).some((part) => message.includes(`"${part}"`))) ??
    fields.find((each) => parts(each).some((part) => words.includes(part))) ??
    fields.find((each) => message.startsWith(`The ${each.key} `) && !message.includes(" or the "));
  return new FieldError(field?.key ?? "", message);
}

export function Form({ fields, initial = {}, action, isDangerous, isInline, submit, children }: Props): VNode {
  const [problem, setProblem] = useState<FieldError>();
  const [isBusy, setBusy] = useState(false);

  async function send(form: HTMLFormElement): Promise<void> {
    const inputOf = (key: string) => form.querySelector<HTMLInputElement>(`[name="${key}"]`);
    const all: Values = {};
    setBusy(true);
    setProblem(undefined);
    try {
      for (const field of fields) all[field.key] = await readInput(field, inputOf(field.key) as HTMLInputElement);
      const isChanged = ([key, value]: [string, unknown]): boolean =>
        textOf(value || "") !== textOf(initial[key] === 0 ? "0" : initial[key] || "");
      await submit(Object.fromEntries(Object.entries(all).filter(isChanged)), all);
    } catch (error) {
      const blamed = blame(error, fields, all);
      setProblem(blamed);
      inputOf(blamed.key)?.closest("details")?.toggleAttribute("open", true);
      inputOf(blamed.key)?.focus();
    }
    setBusy(false);
  }

  const inputs = (rare: boolean): VNode[] =>
    fields
      .filter(({ isRare = false }) => isRare === rare)
      .map((field) => (
        <Input
          key={field.key}
          field={field}
          value={initial[field.key]}
          problem={problem?.key === field.key ? problem.message : undefined}
        />
      ));
  return (
    <form
      class={isInline ? "inline" : undefined}
      onSubmit={(event) => {
        event.preventDefault();
        if (!isBusy) void send(event.currentTarget);
      }}
    >
      {children}
      <fieldset class="fields" disabled={action === undefined}>
        {inputs(false)}
      </fieldset>
      {fields.some(({ isRare }) => isRare) && (
        <details>
          <summary>More options</summary>
          <div class="fields">{inputs(true)}</div>
        </details>
      )}
      {action && (
        <button type="submit" class={isDangerous ? "danger" : "primary"} aria-busy={isBusy}>
          {action}
        </button>
      )}
      <Problem text={problem?.key === "" ? problem.message : undefined} />
    </form>
  );
}
