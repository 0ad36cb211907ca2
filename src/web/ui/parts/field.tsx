import type { VNode } from "preact";
import { useId } from "preact/hooks";
import type { Param } from "../api.ts";
import { capitalised, wordsOf } from "../format.ts";

export interface Field extends Partial<Param> {
  readonly key: string;
  readonly label?: string;
  /** What each option is called, where that is not its value. */
  readonly names?: Readonly<Record<string, string>>;
  readonly placeholder?: string;
  readonly autocomplete?: string;
  /** Sent when a value that it had is deleted. */
  readonly whenEmptied?: string;
  /** It may have several lines. */
  readonly isLong?: boolean;
  /** It is put away under "More options". */
  readonly isRare?: boolean;
}

export const labelOf = ({ label, key }: Field): string => label ?? wordsOf(key);

/** A value as it stands in an input. */
export const textOf = (value: unknown): string => (Array.isArray(value) ? value.join(", ") : String(value ?? ""));

function Control({
  field,
  value,
  ...shared
}: {
  field: Field;
  value: unknown;
  id: string;
  name: string;
  required: boolean;
}): VNode {
  const { type, options, names, secret, file, optional, placeholder } = field;
  if (type === "boolean") return <input {...shared} required={false} type="checkbox" defaultChecked={value === true} />;
  if (file) return <input {...shared} type="file" />;
  if (field.isLong) return <textarea {...shared} rows={4} />;
  if (options) {
    const isUnset = value === undefined || value === "";
    const others = options.filter((option) => !(isUnset && placeholder && names?.[option] === placeholder));
    return (
      <select {...shared}>
        {isUnset && <option value="">{optional ? (placeholder ?? "As usual") : "Choose…"}</option>}
        {others.map((option) => (
          <option
            key={option}
            value={option}
            ref={(element) => void element?.toggleAttribute("selected", option === value)}
          >
            {names?.[option] ?? option}
          </option>
        ))}
      </select>
    );
  }
  const typed = {
    defaultValue: textOf(value),
    placeholder,
    autocomplete: field.autocomplete ?? (secret ? "new-password" : "off"),
    autocapitalize: "off",
    spellcheck: false,
  } as const;
  if (secret) return <input {...shared} {...typed} type="password" />;
  return <input {...shared} {...typed} type="text" inputMode={type === "number" ? "numeric" : undefined} />;
}

export function Input({ field, value, problem }: { field: Field; value: unknown; problem: string | undefined }): VNode {
  const id = useId();
  const described = { "aria-describedby": `${id}-about`, "aria-invalid": problem !== undefined };
  return (
    <div class={field.type === "boolean" ? "field check" : "field"}>
      <label for={id}>{labelOf(field)}</label>
      <Control field={field} value={value} id={id} name={field.key} required={!field.optional} {...described} />
      <div id={`${id}-about`}>
        {problem ? (
          <p class="problem" role="alert">
            {problem}
          </p>
        ) : (
          field.about && <p class="hint">{capitalised(field.about)}</p>
        )}
      </div>
    </div>
  );
}
