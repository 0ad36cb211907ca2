import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { change, may, rpc, type Values } from "../api.ts";
import { saveCsv } from "../format.ts";
import { Do, fieldsOf } from "./actions.tsx";
import { closeDialog, notify, openDialog } from "./dialog.tsx";
import { Form } from "./form.tsx";
import { Problem } from "./layout.tsx";
import { Table } from "./table.tsx";

type Row = readonly (string | number)[];

interface Preview {
  readonly headings: readonly string[];
  readonly rows: readonly Row[];
  readonly problems: readonly { line: number; message: string }[];
  readonly good: number;
  readonly wrong: number;
  readonly ignored: readonly string[];
  readonly guessedEncoding: string | null;
}

interface Props {
  /** The first word of its methods. */
  readonly name: string;
  readonly plural: string;
  /** Says what the file needs. */
  readonly columns: string;
}

function Passwords({ passwords }: { passwords: readonly Row[] }): VNode {
  const lines = [
    "extension,password",
    ...passwords.map(([user, password]) => `${String(user).replace(/^\+/, "'+")},${password}`),
  ];
  return (
    <>
      <p>These passwords are shown only now.</p>
      <button type="button" class="primary" onClick={() => saveCsv("passwords.csv", lines)}>
        Download them
      </button>
      <Table
        rows={passwords}
        columns={{ Extension: ([user]) => user, Password: ([, password]) => <code>{password}</code> }}
        empty=""
      />
    </>
  );
}

function Previewed({ preview, commit }: { preview: Preview; commit(): Promise<void> }): VNode {
  const { headings, rows, problems, good, wrong, ignored, guessedEncoding } = preview;
  const used = headings.flatMap((heading, at) =>
    rows.some((row) => row[at] !== "") ? [[heading, (row: Row) => row[at]]] : [],
  );
  return (
    <div class="preview">
      {guessedEncoding && (
        <p class="hint">
          The file was read as {guessedEncoding}. If text looks wrong, name its encoding under More options.
        </p>
      )}
      {ignored.length > 0 && <p class="hint">These columns are not read: {ignored.join(", ")}.</p>}
      {wrong > 0 ? (
        <>
          <Problem
            text={`Nothing can be imported until ${wrong === 1 ? "this row is" : `these ${wrong} rows are`} put right.`}
          />
          <Table rows={problems} columns={{ Line: ({ line }) => line, Problem: ({ message }) => message }} empty="" />
        </>
      ) : (
        <>
          <Form fields={[]} action={`Import ${good} ${good === 1 ? "row" : "rows"}`} submit={commit} />
          <Table rows={rows} columns={Object.fromEntries(used)} empty="" />
        </>
      )}
    </div>
  );
}

function Importer({ name, plural, columns }: Props): VNode {
  const [seen, setSeen] = useState<{ values: Values; preview: Preview }>();
  const method = `${name}.import`;
  const fields = fieldsOf(
    method,
    { file: { label: "CSV file", about: columns }, encoding: { isRare: true } },
    { preview: true },
  );
  async function look(values: Values): Promise<void> {
    setSeen({ values, preview: await rpc<Preview>(method, { ...values, preview: true }) });
  }
  async function commit(): Promise<void> {
    const { imported, passwords = [] } = await change<{ imported: number; passwords?: Row[] }>(method, seen?.values);
    notify(`Imported ${imported} ${plural}`);
    if (passwords.length > 0) openDialog("New passwords", <Passwords passwords={passwords} />);
    else closeDialog();
  }
  return (
    <>
      <div onInput={() => setSeen(undefined)}>
        <Form fields={fields} action="Preview" submit={look} />
      </div>
      {seen && <Previewed preview={seen.preview} commit={commit} />}
    </>
  );
}

/** The buttons Import and Export. */
export function SheetButtons(props: Props): VNode {
  const { name, plural } = props;
  return (
    <>
      {may(`${name}.import`) && (
        <button type="button" onClick={() => openDialog(`Import ${plural}`, <Importer {...props} />)}>
          Import
        </button>
      )}
      <Do label="Export" method={`${name}.export`} done={(lines: string[]) => saveCsv(`${plural}.csv`, lines)} />
    </>
  );
}
