/** Forms and buttons that are made from the operation table. */
import type { ComponentChildren, VNode } from "preact";
import { change, may, messageOf, methodNamed, type Values } from "../api.ts";
import { closeDialog, notify, openDialog } from "./dialog.tsx";
import { type Field, textOf } from "./field.tsx";
import { FieldError, Form } from "./form.tsx";

/** What the page says of a parameter, where the table's own words are for the command line. */
export type Wording = Readonly<Record<string, Partial<Field>>>;

export interface MethodProps<Result> {
  readonly method: string;
  /** Parameters that are not asked for. */
  readonly fixed?: Values;
  /** With these, only what is changed is sent. */
  readonly initial?: Values;
  readonly wording?: Wording;
  readonly action?: string;
  readonly isDangerous?: boolean;
  readonly children?: ComponentChildren;
  /** By default the dialog closes. */
  done?(result: Result): void;
}

export function fieldsOf(method: string, wording: Wording = {}, fixed: Values = {}): Field[] {
  const order = [...Object.keys(wording), ""];
  const rank = ({ key }: Field): number => order.indexOf(key in wording ? key : "");
  const params = methodNamed(method)?.params.filter(({ key }) => !(key in fixed)) ?? [];
  return params
    .map((param) => ({ ...param, placeholder: undefined, ...wording[param.key] }))
    .sort((a, b) => rank(a) - rank(b));
}

function MethodForm<Result>(props: MethodProps<Result>): VNode {
  const { method, fixed, initial, wording, action = "Save", done = closeDialog, ...rest } = props;
  const fields = fieldsOf(method, wording, fixed);
  async function submit(changed: Values, all: Values): Promise<void> {
    if (initial && Object.keys(changed).length === 0) return closeDialog();
    const required = Object.fromEntries(fields.filter(({ optional }) => !optional).map(({ key }) => [key, all[key]]));
    for (const { key, whenEmptied } of fields.filter(({ key }) => key in changed && !textOf(changed[key]))) {
      changed[key] = whenEmptied ?? changed[key];
      if (changed[key] === undefined) throw new FieldError(key, "This needs a value");
    }
    done(await change<Result>(method, { ...required, ...changed, ...fixed }));
  }
  return <Form {...rest} fields={fields} initial={initial} action={action} submit={submit} />;
}

interface ButtonProps<Result> extends MethodProps<Result> {
  readonly label: string;
  /** Of the dialog, and for those who hear the button out of its row. */
  readonly title?: string;
  readonly isPrimary?: boolean;
}

/** Opens a method's form. It is not there for one who may not use the method. */
export function Ask<Result>({ label, title = label, isPrimary, ...form }: ButtonProps<Result>): VNode | null {
  if (!may(form.method)) return null;
  return (
    <button
      type="button"
      class={isPrimary ? "primary" : undefined}
      title={title === label ? undefined : title}
      onClick={() => openDialog(title, <MethodForm {...form} />)}
    >
      {label}
    </button>
  );
}

/** Calls a method at once. `starting` is said meanwhile. */
export function Do<Result>({
  label,
  method,
  fixed,
  done,
  starting,
}: ButtonProps<Result> & { starting?: string }): VNode | null {
  if (!may(method)) return null;
  async function perform(button: HTMLButtonElement): Promise<void> {
    button.ariaBusy = "true";
    if (starting) notify(starting);
    await change<Result>(method, fixed)
      .then(done)
      .catch((error) => notify(messageOf(error)));
    button.ariaBusy = "false";
  }
  return (
    <button type="button" onClick={({ currentTarget }) => perform(currentTarget)}>
      {label}
    </button>
  );
}

export function Remove({ method, fixed, what }: { method: string; fixed: Values; what: string }): VNode {
  return <Ask label="Remove" title={`Remove ${what}?`} method={method} fixed={fixed} action="Remove" isDangerous />;
}
