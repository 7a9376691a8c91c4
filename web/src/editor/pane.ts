/** One stage of compilation. It is a CodeMirror view, so only the lines in sight are drawn. */

import { standardKeymap } from "@codemirror/commands";
import { Compartment, EditorState, type Extension } from "@codemirror/state";
import {
  Decoration,
  EditorView,
  keymap,
  lineNumbers,
  MatchDecorator,
  ViewPlugin,
  type ViewUpdate,
} from "@codemirror/view";

import type { Listing } from "../protocol.ts";
import { Layer, markLines } from "./marks.ts";
import { pointing } from "./pointing.ts";

/** Colours each match of `pattern` by the name of the group that matched. */
function colouring(pattern: RegExp): Extension {
  const decorator = new MatchDecorator({
    regexp: pattern,
    decoration: ({ groups = {} }) =>
      Decoration.mark({ class: Object.keys(groups).find((name) => groups[name]) }),
  });
  return ViewPlugin.define(
    (view) => ({
      colours: decorator.createDeco(view),
      update(update: ViewUpdate): void {
        this.colours = decorator.updateDeco(update, this.colours);
      },
    }),
    { decorations: ({ colours }) => colours },
  );
}

export class Pane {
  readonly view: EditorView;
  readonly #marks = new Layer();
  readonly #gutter = new Compartment();
  #sourceLines: (number | null)[] = [];

  constructor(
    name: string,
    syntax: RegExp,
    onPoint: (sourceLine: number | null, view: EditorView) => void,
  ) {
    const extensions = [
      EditorState.readOnly.of(true),
      EditorView.contentAttributes.of({ "aria-label": name, inputmode: "none", tabindex: "0" }),
      keymap.of(standardKeymap),
      colouring(syntax),
      this.#marks.extension,
      this.#gutter.of([]),
      pointing((line, view) => onPoint(this.#sourceLines[line - 1] ?? null, view)),
    ];
    this.view = new EditorView({ extensions });
  }

  show(listing: Listing): void {
    this.#sourceLines = listing.map(([, sourceLine]) => sourceLine);
    // CodeMirror sizes the gutter by asking for a line past the end.
    const widest = this.#sourceLines.reduce<number>((most, line) => Math.max(most, line ?? 0), 0);
    const formatNumber = (line: number): string =>
      String(line >= listing.length + 1 ? widest : (this.#sourceLines[line - 1] ?? ""));
    this.view.dispatch({
      changes: {
        from: 0,
        to: this.view.state.doc.length,
        insert: listing.map(([text]) => text).join("\n"),
      },
      effects: this.#gutter.reconfigure(lineNumbers({ formatNumber })),
    });
  }

  mark(sourceLine: number | null, from: EditorView | null): void {
    const lines = this.#sourceLines.flatMap((line, index) =>
      line !== null && line === sourceLine ? index + 1 : [],
    );
    markLines(this.view, this.#marks, lines, from);
  }
}
