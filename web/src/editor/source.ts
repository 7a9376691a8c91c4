/** The editor that holds the program. */

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import {
  Decoration,
  EditorView,
  highlightSpecialChars,
  keymap,
  lineNumbers,
  placeholder,
} from "@codemirror/view";

import { element } from "../dom.ts";
import { message } from "../messages.ts";
import type { Diagnostic, Highlight, Place } from "../protocol.ts";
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
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert } });
    this.#view.scrollDOM.scrollTop = 0;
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

  /** A diagnostic, with a button that selects its place. */
  describe(diagnostic: Diagnostic): HTMLElement {
    if (!diagnostic.place) return message(diagnostic);
    const [anchor, head] = diagnostic.place;
    const onclick = (): void => {
      this.#view.dispatch({ selection: { anchor, head }, scrollIntoView: true });
      this.#view.focus();
    };
    const label = `line ${this.#view.state.doc.lineAt(anchor).number}`;
    return message(diagnostic, element("button", { className: "link", onclick }, label));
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
