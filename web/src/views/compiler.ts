/** The IR, CLIF and assembly beside the source, linked line by line. */

import type { EditorView } from "@codemirror/view";

import { element, titled } from "../dom.ts";
import { Pane } from "../editor/pane.ts";
import type { SourceEditor } from "../editor/source.ts";
import type { Compilation } from "../protocol.ts";
import type { View } from "./view.ts";

const STAGES = [
  {
    stage: "ir",
    name: "IR",
    syntax:
      /(?<comment>\/\/.*)|(?<keyword>\b(?:if|else|while|print|return|call|end)\b)|(?<literal>\b\d+\b)/g,
  },
  {
    stage: "clif",
    name: "CLIF",
    syntax:
      /(?<comment>;.*)|(?<text>\bblock\d+)|(?<keyword>(?<=^ +|= )[a-z_]{2,}\b)|(?<literal>\b\d\w*)/g,
  },
  {
    stage: "assembly",
    name: "Assembly",
    syntax: /(?<comment>;.*|^ *[\da-f]+ {2})|(?<keyword>(?<= {2})[a-z][\w.]*)|(?<literal>\b\d\w*)/g,
  },
] as const;

export class CompilerView implements View<"compile"> {
  readonly action = "compile";

  readonly #panes = STAGES.map(({ stage, name, syntax }) => ({
    stage,
    name,
    pane: new Pane(name, syntax, (line, view) => this.#mark(line, view)),
  }));
  readonly #root = element(
    "div",
    { className: "panes" },
    ...this.#panes.map(({ name, pane }) => titled(name, pane.view.dom)),
  );
  #isCurrent = false;
  #markedLine: number | null = null;

  constructor(private readonly editor: SourceEditor) {
    editor.onPoint = (line, view) => this.#mark(line, view);
  }

  show(compilation: Compilation): HTMLElement {
    for (const { stage, pane } of this.#panes) pane.show(compilation[stage]);
    this.#isCurrent = true;
    return this.#root;
  }

  retire(): void {
    this.#mark(null, null);
    this.#isCurrent = false;
  }

  #mark(line: number | null, from: EditorView | null): void {
    if (!this.#isCurrent || line === this.#markedLine) return;
    this.#markedLine = line;
    this.editor.markLines(line === null ? [] : [line], from);
    for (const { pane } of this.#panes) pane.mark(line, from);
  }
}
