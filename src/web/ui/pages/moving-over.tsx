import type { VNode } from "preact";
import type { Report } from "../../../services/import/report.ts";
import { http } from "../api.ts";
import { closeDialog, openDialog } from "../parts/dialog.tsx";
import { Form } from "../parts/form.tsx";
import { Card, Text } from "../parts/layout.tsx";
import { Table } from "../parts/table.tsx";

async function upload(file: File | undefined, isDryRun: boolean): Promise<void> {
  const report: Report = await (await http("PUT", isDryRun ? "/import?dry-run" : "/import", file)).json();
  openDialog(
    isDryRun ? "Nothing has changed yet" : "It is imported",
    <Outcome key={isDryRun} {...report} file={file} />,
  );
}

function Outcome({ isDryRun, tables, leftOut, notes, file }: Report & { file: File | undefined }): VNode {
  return (
    <Form
      fields={[]}
      action={isDryRun ? "Import" : "Done"}
      submit={async () => (isDryRun ? upload(file, false) : closeDialog())}
    >
      <Table
        rows={tables}
        columns={{
          Table: ({ name }) => name,
          Rows: ({ rows }) => rows,
          [isDryRun ? "Would take" : "Taken"]: ({ taken }) => taken,
        }}
        empty="Its tables have no rows."
      />
      {leftOut.length > 0 && <Text label="What is left out">{["Left out:", ...leftOut].join("\n")}</Text>}
      {notes.map((note) => (
        <p key={note}>{note}</p>
      ))}
    </Form>
  );
}

function Choose(): VNode {
  const submit = () => upload(document.querySelector<HTMLInputElement>("#database")?.files?.[0], true);
  return (
    <Form fields={[]} action="See what would happen" submit={submit}>
      <div class="field">
        <label for="database">SQLite file or MySQL dump</label>
        <input id="database" type="file" required />
      </div>
    </Form>
  );
}

export function MovingOver(): VNode {
  return (
    <Card
      title="From Kamailio or OpenSIPS"
      about="Takes over users, aliases, groups, rules, gateways and registrations. Nothing that the box has is replaced."
    >
      <div class="buttons">
        <button type="button" onClick={() => openDialog("Import a database", <Choose />)}>
          Import a database
        </button>
      </div>
    </Card>
  );
}
