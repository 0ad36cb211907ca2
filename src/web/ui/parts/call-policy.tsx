import type { VNode } from "preact";
import { useRpc } from "../api.ts";
import { Ask, Remove } from "./actions.tsx";
import { closeDialog, notify } from "./dialog.tsx";
import { Card, Show, Text } from "./layout.tsx";
import { Table } from "./table.tsx";

/** Without `name`, it asks whose it is. */
export function UploadPolicy({ name }: { name?: string }): VNode {
  function done({ warnings }: { warnings: string[] }): void {
    closeDialog();
    notify(["Saved", ...warnings].join(". "));
  }
  return (
    <Ask
      label="Upload a script"
      method="cpl.set"
      fixed={{ preview: false, ...(name && { name }) }}
      wording={{
        name: { label: "Extension", about: "" },
        file: { label: "CPL file", about: "It is checked before it is used" },
      }}
      done={done}
      isPrimary
    />
  );
}

export function CallPolicy({ name }: { name: string }): VNode {
  const saved = useRpc<{ script: string }>("cpl.show", { name });
  const script = saved.data?.script;
  const tools = [
    script && <Remove key="remove" method="cpl.rm" fixed={{ name }} what={`the call policy of ${name}`} />,
    <UploadPolicy key="upload" name={name} />,
  ];
  return (
    <>
      <Card
        title={`Call policy of ${name}`}
        about="A CPL script decides by caller, time and more where a call rings. It comes before forwarding."
        actions={tools}
      >
        <Show of={saved}>
          {() =>
            script ? (
              <Text key={script} label="Script">
                {script}
              </Text>
            ) : (
              <p class="empty">There is none.</p>
            )
          }
        </Show>
      </Card>
      <Card title="What it has logged">
        <Show of={useRpc<{ localTime: string; text: string }[]>("cpl.log", { name }, 5000)}>
          {(rows) => (
            <Table
              rows={rows}
              columns={{ When: ({ localTime }) => localTime, What: ({ text }) => text }}
              empty="Nothing."
            />
          )}
        </Show>
      </Card>
    </>
  );
}
