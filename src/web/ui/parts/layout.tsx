import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Loaded } from "../api.ts";

/** The parts of the address after "#/". */
export function useRoute(): string[] {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    follow();
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return hash.split("/").slice(1);
}

interface CardProps {
  readonly title: string;
  readonly about?: string;
  readonly actions?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export function Card({ title, about, actions, children }: CardProps): VNode {
  return (
    <section class="card" aria-label={title}>
      <header>
        <div>
          <h2>{title}</h2>
          {about && <p class="hint">{about}</p>}
        </div>
        <div class="buttons">{actions}</div>
      </header>
      {children}
    </section>
  );
}

export type Page = readonly [title: string, content: VNode];

export type Tab = readonly [id: string, title: string, content: () => VNode];

/** The first is shown where the address names none. */
export function Tabs({ tabs }: { tabs: readonly Tab[] }): VNode {
  const [page, wanted] = useRoute();
  const [id, , Content = () => null] = tabs.find(([each]) => each === wanted) ?? tabs[0] ?? [];
  return (
    <>
      <nav class="tabs" aria-label="Sections">
        {tabs.map(([each, title]) => (
          <a key={each} href={`#/${page}/${each}`} aria-current={each === id ? "page" : undefined}>
            {title}
          </a>
        ))}
      </nav>
      <Content key={id} />
    </>
  );
}

export type Tone = "good" | "bad" | "warn" | "plain";

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Problem({ text }: { text: string | undefined }): VNode | null {
  return text ? (
    <p class="problem" role="alert">
      {text}
    </p>
  ) : null;
}

export function Show<Data>({ of, children }: { of: Loaded<Data>; children(data: Data): ComponentChildren }): VNode {
  if (of.data !== undefined) return <>{children(of.data)}</>;
  return of.error ? <Problem text={of.error} /> : <p class="empty loading">Loading…</p>;
}

/** Names and their values. One without a value is left out. */
export function Facts({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }): VNode {
  const given = Object.entries(facts).filter(([, value]) => value || value === 0);
  return (
    <dl class="facts">
      {given.flatMap(([name, value]) => [<dt key={name}>{name}</dt>, <dd key={`${name} value`}>{value}</dd>])}
    </dl>
  );
}

export function Text({ label, children }: { label: string; children: string }): VNode {
  return (
    <textarea
      class="code"
      aria-label={label}
      readOnly
      rows={Math.min(24, children.split("\n").length + 6)}
      defaultValue={children}
    />
  );
}
