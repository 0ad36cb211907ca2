import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { loadSession, logOut, type Session, useEvent } from "./api.ts";
import { Calls } from "./pages/calls.tsx";
import { Extensions } from "./pages/extensions.tsx";
import { Guard } from "./pages/guard.tsx";
import { Entrance } from "./pages/login.tsx";
import { Messages } from "./pages/messages.tsx";
import { NetworkTrial } from "./pages/network.tsx";
import { Overview } from "./pages/overview.tsx";
import { Routing } from "./pages/routing.tsx";
import { Script } from "./pages/script.tsx";
import { System } from "./pages/system.tsx";
import { Trunks } from "./pages/trunks.tsx";
import { Wizard } from "./pages/wizard.tsx";
import { closeDialog, Overlays } from "./parts/dialog.tsx";
import { useRoute } from "./parts/layout.tsx";

const PAGES = Object.entries({ Overview, Extensions, Routing, Trunks, Guard, Calls, Messages, Script, System });

function Shell({ name, isImage }: Session): VNode {
  const [path] = useRoute();
  const [title = "", Page = Overview] =
    path === "setup" ? ["Set-up", Wizard] : (PAGES.find(([each]) => each.toLowerCase() === path) ?? PAGES[0] ?? []);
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
          {PAGES.map(([each]) => (
            <a key={each} href={`#/${each.toLowerCase()}`} aria-current={each === title ? "page" : undefined}>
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
        {isImage && <NetworkTrial />}
        <Page />
      </main>
    </div>
  );
}

function App(): VNode {
  const [session, setSession] = useState<Session>();
  const [isOffline, setOffline] = useState(false);
  const load = (): void => void loadSession().then(setSession, () => setTimeout(load, 2000));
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
      {session && (session.name ? <Shell {...session} /> : <Entrance {...session} />)}
      <Overlays />
    </>
  );
}

render(<App />, document.body);
