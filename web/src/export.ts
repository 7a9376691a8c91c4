/** Handing text to the reader: on the clipboard, or as a file. */

import { element } from "./dom.ts";

/** Makes `button` copy some text, and say that it has. */
export function copyOnClick(button: HTMLButtonElement, text: () => string): HTMLButtonElement {
  const label = button.textContent;
  button.ariaLive = "polite";
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(text());
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = label), 1500);
    } catch {
      // A page that is served without HTTPS, or is in a frame, may not use the clipboard.
      offer(text());
    }
  };
  return button;
}

function offer(text: string): void {
  const field = element("textarea", { value: text, readOnly: true, rows: 8 });
  const close = element("button", { onclick: () => dialog.close() }, "Close");
  const dialog = element(
    "dialog",
    { onclose: () => dialog.remove() },
    element("label", {}, "Copy this", field),
    close,
  );
  document.body.append(dialog);
  dialog.showModal();
  field.select();
}

export function download(text: string, fileName: string): void {
  const href = URL.createObjectURL(new Blob([text]));
  element("a", { href, download: fileName }).click();
  // Some browsers read it only after the click has returned.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
