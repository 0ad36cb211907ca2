import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { announce, useEvent } from "../api.ts";

let shown: { readonly title: string; readonly content: ComponentChildren } | undefined;
let notice = "";

/** It takes the place of one that is open. */
export function openDialog(title: string, content: ComponentChildren): void {
  shown = { title, content };
  announce("dialog");
}

export function closeDialog(): void {
  shown = undefined;
  announce("dialog");
}

/** A line that goes away by itself. */
export function notify(text: string): void {
  notice = text;
  announce("dialog");
  if (text) setTimeout(() => text === notice && notify(""), 6000);
}

/** The page's one dialog, and its notices. */
export function Overlays(): VNode {
  const element = useRef<HTMLDialogElement>(null);
  const [, redraw] = useState(0);
  useEvent("dialog", () => redraw((count) => count + 1));
  useLayoutEffect(() => {
    if (!shown) element.current?.close();
    else if (!element.current?.open) element.current?.showModal();
  });
  return (
    <>
      <dialog ref={element} aria-labelledby="dialog-title" onCancel={closeDialog}>
        {shown && (
          <div key={shown.title}>
            <h2 id="dialog-title">{shown.title}</h2>
            {shown.content}
            <button type="button" class="close" aria-label="Close" onClick={closeDialog}>
              ×
            </button>
          </div>
        )}
      </dialog>
      <div class="notice" role="status">
        {notice}
      </div>
    </>
  );
}
