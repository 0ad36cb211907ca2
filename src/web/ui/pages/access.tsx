import type { VNode } from "preact";
import { methods, useRpc } from "../api.ts";
import { Ask, type Wording } from "../parts/actions.tsx";
import { closeDialog, openDialog } from "../parts/dialog.tsx";
import { Card, Facts, Show, Text } from "../parts/layout.tsx";
import { Rules } from "../parts/rules.tsx";
import { type Columns, Table } from "../parts/table.tsx";

interface Holder {
  readonly name: string;
  readonly role: string;
}

const ROLES: Readonly<Record<string, string>> = { viewer: "Read only", operator: "Day-to-day", admin: "Full" };
const WORDING: Wording = {
  name: {},
  role: {
    label: "Access",
    about: "Day-to-day can hang up, forward, lock and lift bans",
    names: ROLES,
    placeholder: "Full",
  },
};
const COLUMNS: Columns<Holder> = { Name: ({ name }) => name, Access: ({ role }) => ROLES[role] };

function showOnce({ name, password, token }: { name: string; password?: string; token?: string }): void {
  if (!password && !token) {
    closeDialog();
    return;
  }
  openDialog(
    "Copy this now",
    <>
      <p>It is not shown again.</p>
      <Facts
        facts={{ Name: name, Password: password && <code>{password}</code>, Token: token && <code>{token}</code> }}
      />
    </>,
  );
}

export function Access(): VNode {
  return (
    <>
      <Rules<Holder>
        name="admin"
        title="Administrators"
        noun="administrator"
        empty=""
        wording={WORDING}
        columns={COLUMNS}
        added={showOnce}
        actions={({ name }) => (
          <Ask
            label="New password"
            title={`New password for ${name}`}
            method="admin.passwd"
            fixed={{ name }}
            done={showOnce}
          />
        )}
      />
      <Rules<Holder>
        name="token"
        title="API tokens"
        noun="token"
        empty="There are none. Add one for a program that is to use /rpc or /metrics."
        wording={WORDING}
        columns={COLUMNS}
        added={showOnce}
      />
    </>
  );
}

/** JSON without its punctuation. It is not parsed, since a long one is cut short. */
const detailsOf = (json: string): string =>
  json.replace(/"((?:[^"\\]|\\.)*)"|[{}]|([:,])/g, (_, text = "", mark) =>
    mark ? `${mark} ` : text.replace(/\\(["\\])/g, "$1"),
  );

export function Audit(): VNode {
  const entries = useRpc<{ localTime: string; who: string; method: string; details: string }[]>("audit.list", {
    limit: 1000,
  });
  return (
    <Card title="Changes" about="Who changed what, here or on the command line.">
      <Show of={entries}>
        {(rows) => (
          <Table
            rows={rows}
            columns={{
              Time: ({ localTime }) => <time>{localTime}</time>,
              Who: ({ who }) => who,
              What: ({ method }) => method,
              Details: ({ details }) => detailsOf(details),
            }}
            empty="Nothing has been changed yet."
          />
        )}
      </Show>
    </Card>
  );
}

export function Api(): VNode {
  const showResult = (name: string) => (result: unknown) =>
    openDialog(`Result of ${name}`, <Text label="Result">{JSON.stringify(result, null, 2)}</Text>);
  const groups = Map.groupBy(methods, ({ name }) => name.split(".")[0]);
  return (
    <Card
      title="API"
      about="POST JSON-RPC 2.0 to /rpc with the header Authorization: Bearer TOKEN. /metrics takes the same token, and /healthz none."
    >
      <div class="groups">
        {[...groups]
          .sort(([a = ""], [b = ""]) => a.localeCompare(b))
          .map(([group, rows]) => (
            <details key={group}>
              <summary>{group}</summary>
              <Table
                rows={rows}
                columns={{
                  Method: ({ name }) => <code>{name}</code>,
                  Effect: ({ about }) => about,
                  Parameters: ({ params }) =>
                    params.map(({ key, optional }) => (optional ? `[${key}]` : key)).join(" "),
                  Access: ({ role }) => ROLES[role],
                }}
                actions={({ name }) => (
                  <Ask label="Run" title={`Run ${name}`} method={name} action="Run" done={showResult(name)} />
                )}
                empty=""
              />
            </details>
          ))}
      </div>
    </Card>
  );
}
