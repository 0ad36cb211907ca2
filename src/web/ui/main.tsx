import { type ComponentChildren, render, type VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { loadSession, logOut, type Session, useEvent, useRpc } from "./api.ts";
import { Calls } from "./pages/calls.tsx";
import { Extensions } from "./pages/extensions.tsx";
import { Guard } from "./pages/guard.tsx";
import { Entrance } from "./pages/login.tsx";
import { Messages } from "./pages/messages.tsx";
import { NetworkTrial } from "./pages/network.tsx";
import { Overview } from "./pages/overview.tsx";
import { ownPages } from "./pages/own.tsx";
import { Routing } from "./pages/routing.tsx";
import { Script } from "./pages/script.tsx";
import { Services } from "./pages/services.tsx";
import { Standby, System } from "./pages/system.tsx";
import { Trunks } from "./pages/trunks.tsx";
import { Wizard } from "./pages/wizard.tsx";
import { closeDialog, Overlays } from "./parts/dialog.tsx";
import type { Offered } from "./parts/forwarding.tsx";
import { type Page, Problem, useRoute } from "./parts/layout.tsx";

const PAGES = Object.entries({
  Overview,
  Extensions,
  Routing,
  Trunks,
  Guard,
  Calls,
  Messages,
  Services,
  Script,
  System,
}).map(([title, Content]): Page => [title, <Content key={title} />]);

const pathOf = (title: string): string => title.toLowerCase().replaceAll(" ", "-");

interface ShellProps {
  readonly name: string | undefined;
  readonly pages: readonly Page[];
  /** Shown in place of the one that the address names. */
  readonly instead?: Page | false;
  readonly children?: ComponentChildren;
}

function Shell({ name, pages, instead, children }: ShellProps): VNode {
  const [path] = useRoute();
  const [title = "", content] = instead || (pages.find(([each]) => pathOf(each) === path) ?? pages[0] ?? []);
  useEffect(() => {
    document.title = `${title} · Ringfence`;
    document.querySelector("main")?.focus({ preventScroll: true });
    return closeDialog;
  }, [title]);
  return (
    <div class="shell">
      <header>
        <span class="brand">
          <img src="/icon.svg" alt="" width="24" height="24" /> Ringfence
        </span>
        <nav aria-label="Pages">
          {pages.map(([each]) => (
            <a key={each} href={`#/${pathOf(each)}`} aria-current={each === title ? "page" : undefined}>
              {each}
            </a>
          ))}
        </nav>
        <button type="button" onClick={() => logOut().catch(() => {})}>
          Log out {name}
        </button>
      </header>
      <main tabIndex={-1}>
        <h1>{title}</h1>
        {children}
        {content}
      </main>
    </div>
  );
}

function ForOwner({ name, isImage, isStandby }: Session): VNode {
  const isSettingUp = useRoute()[0] === "setup" && !isStandby;
  return (
    <Shell
      name={name}
      pages={isStandby ? [["Standby", <Standby key="standby" />]] : PAGES}
      instead={isSettingUp && ["Set-up", <Wizard key="setup" />]}
    >
      {isImage && <NetworkTrial />}
    </Shell>
  );
}

function ForUser({ name = "" }: Session): VNode {
  const { data, error } = useRpc<Offered>("user.services", { name });
  const last = useRef(data);
  last.current = data ?? last.current;
  return last.current ? <Shell name={name} pages={ownPages(name, last.current)} /> : <Problem text={error} />;
}

function App(): VNode {
  const [session, setSession] = useState<Session>();
  const [isOffline, setOffline] = useState(false);
  const load = (): void => void loadSession().then(setSession, () => setTimeout(load, 2000));
  const Inside = session?.role === "user" ? ForUser : session?.name ? ForOwner : Entrance;
  useRoute();
  useEffect(load, []);
  useEvent("session", load);
  useEvent("online", () => setOffline(false));
  useEvent("offline", () => setOffline(true));
  return (
    <>
      {isOffline && (
        <p class="offline" role="alert">
          The box does not answer.
        </p>
      )}
      {session && <Inside key={session.name} {...session} />}
      <Overlays />
    </>
  );
}

render(<App />, document.body);
