import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { change, may, messageOf, useRpc } from "../api.ts";
import { CLASSES, capitalised } from "../format.ts";
import { Ask } from "./actions.tsx";
import { notify, openDialog } from "./dialog.tsx";
import { Badge, Facts, Show } from "./layout.tsx";
import { Pager } from "./table.tsx";

export interface User {
  readonly name: string;
  readonly displayName: string;
  readonly email: string;
  readonly callerId: string;
  readonly locked: boolean;
  readonly groups: readonly string[];
  readonly algorithms: readonly string[];
  readonly phones: readonly { from: string; model: string }[];
  readonly forwarding: readonly { when: string; target: string }[];
}

export interface Found {
  readonly total: number;
  readonly users: readonly User[];
}

const PAGE = 50;

/** A search box over the users, a page at a time. */
export function SomeUsers({ children }: { children(users: readonly User[], empty: string): ComponentChildren }): VNode {
  const [{ query, offset }, setView] = useState({ query: "", offset: 0 });
  const found = useRpc<Found>("user.search", { query, offset, limit: PAGE }, 3000);
  const turn = (by: number) => () => setView({ query, offset: offset + by });
  return (
    <Show of={found}>
      {({ total, users }) => (
        <>
          {(total > 10 || query) && (
            <input
              type="search"
              aria-label="Search extensions"
              placeholder="Search"
              value={query}
              onInput={({ currentTarget }) => setView({ query: currentTarget.value, offset: 0 })}
            />
          )}
          {children(users, query ? "No extension matches." : "There are no extensions yet. Add one for each phone.")}
          <Pager
            label={`${offset + 1} to ${offset + users.length} of ${total}`}
            back={offset > 0 && turn(-PAGE)}
            next={offset + PAGE < total && turn(PAGE)}
          />
        </>
      )}
    </Show>
  );
}

export function Presence({ phones }: Pick<User, "phones">): VNode {
  return phones.length > 0 ? <Badge tone="good">Online</Badge> : <Badge tone="plain">Offline</Badge>;
}

function Right({ user: { name, groups }, right }: { user: User; right: string }): VNode {
  const isImplied = right === "local" && groups.includes("national");
  const held = groups.includes(right) || isImplied;
  const [shown, setShown] = useState(held);
  useEffect(() => setShown(held), [held]);
  function toggle(): void {
    setShown(!shown);
    change(shown ? "acl.revoke" : "acl.grant", { name, groups: [right] }).catch((error) => {
      setShown(held);
      notify(messageOf(error));
    });
  }
  return (
    <input
      type="checkbox"
      aria-label={`${name} may call ${right}`}
      checked={shown}
      disabled={isImplied || !may("acl.grant")}
      onChange={toggle}
    />
  );
}

/** Who may call where. */
export function ClassGrid({ classes = CLASSES }: { classes?: readonly string[] }): VNode {
  const rowOf = (user: User): VNode => (
    <tr key={user.name}>
      <th scope="row">
        {user.name} <span class="hint">{user.displayName}</span>
      </th>
      {classes.map((right) => (
        <td key={right}>
          <Right user={user} right={right} />
        </td>
      ))}
    </tr>
  );
  return (
    <SomeUsers>
      {(users, empty) =>
        users.length === 0 ? (
          <p class="empty">{empty}</p>
        ) : (
          <table class="grid">
            <thead>
              <tr>
                <th>Extension</th>
                {classes.map((right) => (
                  <th key={right}>
                    <span>{right === "sms" ? "SMS" : capitalised(right)}</span>
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>{users.map(rowOf)}</tbody>
          </table>
        )
      }
    </SomeUsers>
  );
}

interface Servers {
  readonly servers: readonly { transport: string; host: string; port: number }[];
  readonly publicAddress: string;
}

export interface Login {
  readonly name: string;
  readonly password?: string | undefined;
}

export const NEW_PASSWORD = {
  password: { about: "Leave it empty for a strong one. Its phones need it to connect again" },
};

/** What to type into a phone. It turns green when that has registered. */
export function PhoneSetup({ name, password }: Login): VNode {
  const settings = useRpc<Servers>("phone.settings");
  const user = useRpc<Found>("user.search", { query: name, limit: 1000 }, 1000).data?.users.find(
    (each) => each.name === name,
  );
  const phone = user?.phones[0];
  return (
    <Show of={settings}>
      {({ servers, publicAddress }) => {
        const server = servers.find(({ host }) => host === location.hostname) ?? servers[0];
        const others = servers.filter((each) => each.host === server?.host && each !== server);
        const renew = (
          <Ask
            label="New password"
            title={`New password for ${name}`}
            method="user.passwd"
            fixed={{ name }}
            wording={NEW_PASSWORD}
            done={showPhoneSetup}
          />
        );
        const facts = {
          "Server or registrar": <code>{server?.host}</code>,
          Port: (
            <>
              <code>{server?.port}</code> with {server?.transport.toUpperCase()}
              {others.map(({ port, transport }) => `, or ${port} with ${transport.toUpperCase()}`)}
            </>
          ),
          "User name": <code>{name}</code>,
          Password: password ? <code>{password}</code> : <>The box does not keep it. {renew}</>,
          "From outside the office": publicAddress && <code>{publicAddress}</code>,
        };
        return (
          <div class={phone ? "phone ready" : "phone"}>
            <p role="status">
              {phone ? <Badge tone="good">{name} is connected</Badge> : <Badge tone="warn">Waiting for {name}</Badge>}{" "}
              <span class="hint">{phone?.model}</span>
            </p>
            <Facts facts={facts} />
          </div>
        );
      }}
    </Show>
  );
}

export function showPhoneSetup(login: Login): void {
  const about = `Type these into the phone's SIP account.${login.password ? " The password is shown only now." : ""}`;
  openDialog(
    `Set up the phone of ${login.name}`,
    <>
      <p>{about}</p>
      <PhoneSetup {...login} />
    </>,
  );
}
