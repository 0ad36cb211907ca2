import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { may, rpc, useRpc } from "../api.ts";
import { Ask } from "../parts/actions.tsx";
import { closeDialog, notify } from "../parts/dialog.tsx";
import { Badge, Card, Show, Tabs } from "../parts/layout.tsx";
import { Accounting, Live, Tables } from "./script-data.tsx";

interface Shown {
  readonly name: string;
  readonly text: string;
  readonly origin: "stock" | "saved" | "file";
  readonly hasPrevious: boolean;
}

interface Problem {
  readonly severity: "error" | "note";
  readonly line: number;
  readonly message: string;
  readonly fix?: string;
}

interface EditorProps {
  readonly text: string;
  readonly problems: readonly Problem[];
  /** Without it, the text can only be read. */
  edit?: ((text: string) => void) | undefined;
}

/** It outlasts a visit to another page, or a login. */
let unapplied: string | undefined;

/** A plain text area over a copy of its lines, which carries the numbers and the marks. */
function Editor({ text, problems, edit }: EditorProps): VNode {
  const area = useRef<HTMLTextAreaElement>(null);
  const lines = text.split("\n");
  const errors = new Map(
    problems.filter(({ severity }) => severity === "error").map(({ line, message }) => [line, message]),
  );
  function goTo(line: number): void {
    const start = lines.slice(0, line - 1).join("\n").length + Number(line > 1);
    area.current?.focus({ preventScroll: true });
    area.current?.setSelectionRange(start, start);
    area.current?.previousElementSibling?.children[line - 1]?.scrollIntoView({ block: "center" });
  }
  return (
    <>
      <div class="editor">
        <div>
          <div aria-hidden="true">
            {lines.map((line, at) => (
              <div key={at} data-error={errors.get(at + 1)}>
                {line || " "}
              </div>
            ))}
          </div>
          <textarea
            ref={area}
            aria-label="Routing script"
            spellcheck={false}
            wrap="off"
            readOnly={!edit}
            value={text}
            onInput={({ currentTarget }) => edit?.(currentTarget.value)}
          />
        </div>
      </div>
      <ul class="problems" aria-live="polite">
        {problems.map(({ severity, line, message, fix }) => (
          <li key={`${line} ${message}`}>
            <button type="button" onClick={() => goTo(line)}>
              Line {line}
            </button>{" "}
            <Badge tone={severity === "error" ? "bad" : "plain"}>{message}</Badge> <span class="hint">{fix}</span>
          </li>
        ))}
      </ul>
    </>
  );
}

function Workbench({ name, text, origin, hasPrevious }: Shown): VNode {
  const [draft, setDraft] = useState(unapplied);
  const [problems, setProblems] = useState<readonly Problem[]>([]);
  unapplied = draft;
  useEffect(() => {
    if (draft === undefined) return setProblems([]);
    const check = () =>
      rpc<{ problems: Problem[] }>("script.check", { file: draft }).then(
        (checked) => draft === unapplied && setProblems(checked.problems),
        () => {},
      );
    const timer = setTimeout(check, 300);
    return () => clearTimeout(timer);
  }, [draft]);

  function applied({ needsRestart }: { needsRestart: boolean }): void {
    closeDialog();
    setDraft(undefined);
    notify(needsRestart ? "In use. Its listeners and log level apply from the next start" : "It is in use");
  }
  const goesOn = <p>New calls follow it at once. Calls in progress go on.</p>;
  const reading = origin !== "file" && (
    <>
      {hasPrevious && (
        <Ask
          label="Go back"
          title="Go back to the script before?"
          method="script.revert"
          fixed={{ stock: false }}
          action="Go back"
          done={applied}
        >
          {goesOn}
        </Ask>
      )}
      {origin === "saved" && (
        <Ask label="Use the stock policy" method="script.revert" fixed={{ stock: true }} action="Use it" done={applied}>
          {goesOn}
        </Ask>
      )}
      <button type="button" class="primary" onClick={() => setDraft(text)}>
        {origin === "stock" ? "Edit a copy" : "Edit"}
      </button>
    </>
  );
  const editing = (
    <>
      <button type="button" onClick={() => setDraft(undefined)}>
        Discard
      </button>
      <Ask
        label="Apply"
        title="Apply this script?"
        method="script.apply"
        fixed={{ file: draft }}
        action="Apply"
        done={applied}
        isPrimary
      >
        {goesOn}
      </Ask>
    </>
  );
  const about =
    origin === "file"
      ? "The server was started with this file, so it is changed on the box."
      : "Most offices never change it. The guard holds whatever a script does.";
  return (
    <Card
      title={draft === undefined ? `In use: ${name}` : "Your changes, not yet in use"}
      about={about}
      actions={draft === undefined ? reading : editing}
    >
      <Editor text={draft ?? text} problems={problems} edit={draft === undefined ? undefined : setDraft} />
    </Card>
  );
}

function Current(): VNode {
  return <Show of={useRpc<Shown>("script.show")}>{(shown) => <Workbench {...shown} />}</Show>;
}

function Policy(): VNode {
  return may("script.show") ? (
    <Current />
  ) : (
    <p class="card empty">Only a full administrator can see the script, since it may hold passwords.</p>
  );
}

export function Script(): VNode {
  return (
    <Tabs
      tabs={[
        ["policy", "Script", Policy],
        ["tables", "Tables", Tables],
        ["live", "Live", Live],
        ["accounting", "Accounting", Accounting],
      ]}
    />
  );
}
