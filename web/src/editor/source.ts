/** The editor that holds the program. */

import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import type { TransactionSpec } from "@codemirror/state";
import {
  Decoration,
  EditorView,
  highlightSpecialChars,
  keymap,
  lineNumbers,
  placeholder,
} from "@codemirror/view";

import { element } from "../dom.ts";
import { message, withCode } from "../messages.ts";
import type { Diagnostic, Fix, Highlight, Place } from "../protocol.ts";
import { Layer, markLines, reveal } from "./marks.ts";
import { pointing, type Pointed } from "./pointing.ts";

const MARKED = Decoration.mark({ class: "marked" });

export class SourceEditor {
  onEdit = (): void => undefined;
  onPoint: Pointed = () => undefined;

  readonly #colours = new Layer();
  readonly #marks = new Layer();
  readonly #view: EditorView;

  constructor(parent: HTMLElement) {
    // The page runs the program on this key.
    const editingKeys = defaultKeymap.filter(({ key }) => key !== "Mod-Enter");
    const extensions = [
      lineNumbers(),
      history(),
      bracketMatching(),
      highlightSpecialChars(),
      placeholder("Type or paste an IMP program"),
      keymap.of([...editingKeys, ...historyKeymap, ...lintKeymap]),
      this.#colours.extension,
      this.#marks.extension,
      pointing((line, view) => this.onPoint(line, view)),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Program", tabindex: "0" }),
      EditorView.updateListener.of(({ docChanged }) => {
        if (docChanged) this.onEdit();
      }),
    ];
    this.#view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  set text(insert: string) {
    this.#change({ changes: { from: 0, to: this.#view.state.doc.length, insert } });
    this.#view.scrollDOM.scrollTop = 0;
  }

  /** Takes a text that differs only in white space, and keeps the cursor by the same word. */
  layOut(insert: string): void {
    const before = this.text.slice(0, this.#view.state.selection.main.head);
    let anchor = 0;
    for (let left = before.replace(/\s/g, "").length; left > 0 && anchor < insert.length; anchor++)
      if (/\S/.test(insert.charAt(anchor))) left--;
    const changes = { from: 0, to: this.#view.state.doc.length, insert };
    if (insert !== this.text) this.#change({ changes, selection: { anchor } });
  }

  /** The editor undoes changes that come close in time as one. This one is undone alone. */
  #change(change: TransactionSpec): void {
    this.#view.dispatch({ ...change, annotations: isolateHistory.of("full") });
  }

  colour(highlights: Highlight[]): void {
    const ranges = highlights.map(([kind, place]) =>
      Decoration.mark({ class: kind }).range(...place),
    );
    this.#colours.set(this.#view, ranges);
  }

  underline(diagnostics: Diagnostic[]): void {
    const placed = diagnostics.flatMap((diagnostic) => {
      const { place, severity } = diagnostic;
      const renderMessage = (): HTMLElement => message(diagnostic);
      return place
        ? { from: place[0], to: place[1], severity, message: diagnostic.message, renderMessage }
        : [];
    });
    this.#view.dispatch(setDiagnostics(this.#view.state, placed));
  }

  /** A diagnostic, with a button that selects its place and one for each fix. */
  describe(diagnostic: Diagnostic): HTMLElement {
    if (!diagnostic.place) return message(diagnostic);
    const [anchor, head] = diagnostic.place;
    const onclick = (): void => {
      this.#view.dispatch({ selection: { anchor, head }, scrollIntoView: true });
      this.#view.focus();
    };
    const label = `line ${this.#view.state.doc.lineAt(anchor).number}`;
    const shown = message(diagnostic, element("button", { className: "link", onclick }, label));
    const fixes = diagnostic.fixes.map((fix) => this.#offer(fix));
    if (fixes.length) shown.append(element("p", { className: "fixes" }, ...fixes));
    return shown;
  }

  #offer({ title, place: [from, to], text: insert }: Fix): HTMLElement {
    const onclick = (): void => {
      const selection = { anchor: from + insert.length };
      this.#change({ changes: { from, to, insert }, selection, scrollIntoView: true });
      this.#view.focus();
    };
    return element("button", { onclick }, ...withCode(title));
  }

  /** Marks one place or none, in place of the last mark. */
  mark(place: Place | null): void {
    const places = place && place[0] < place[1] ? [place] : [];
    this.#marks.set(
      this.#view,
      places.map((marked) => MARKED.range(...marked)),
    );
    reveal(
      this.#view,
      places.map(([from]) => from),
    );
  }

  markLines(lines: number[], from: EditorView | null): void {
    markLines(this.#view, this.#marks, lines, from);
  }
}
