import type { Extension } from "@codemirror/state";
import { EditorView } from "@codemirror/view";

export type Pointed = (line: number, view: EditorView) => void;

/** Reports the line under the mouse, or the cursor's when that moves. */
export function pointing(report: Pointed): Extension {
  return [
    EditorView.domEventHandlers({
      mousemove({ target }, view): void {
        const line = target instanceof Element && target.closest(".cm-line");
        if (line) report(view.state.doc.lineAt(view.posAtDOM(line)).number, view);
      },
    }),
    EditorView.updateListener.of(({ selectionSet, docChanged, state, view }) => {
      if (selectionSet && !docChanged)
        report(state.doc.lineAt(state.selection.main.head).number, view);
    }),
  ];
}
