/** Marking and showing parts of a CodeMirror view, for the editor and the compiler's panes. */

import { StateEffect, StateField, type Range } from "@codemirror/state";
import { Decoration, EditorView, type DecorationSet } from "@codemirror/view";

/** Decorations that are replaced whole, and until then move with the text. */
export class Layer {
  readonly #replace = StateEffect.define<DecorationSet>();

  readonly extension = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (old, { effects, changes }) =>
      effects.find((effect): effect is StateEffect<DecorationSet> => effect.is(this.#replace))
        ?.value ?? old.map(changes),
    provide: (field) => EditorView.decorations.from(field),
  });

  set(view: EditorView, ranges: Range<Decoration>[]): void {
    view.dispatch({ effects: this.#replace.of(Decoration.set(ranges, true)) });
  }
}

const MARKED_LINE = Decoration.line({ class: "marked-line" });

/** Marks lines by number. Unless the reader is pointing at this view, it scrolls to them. */
export function markLines(
  view: EditorView,
  layer: Layer,
  lines: number[],
  from: EditorView | null,
): void {
  const { doc } = view.state;
  const starts = lines.filter((line) => line <= doc.lines).map((line) => doc.line(line).from);
  layer.set(
    view,
    starts.map((start) => MARKED_LINE.range(start)),
  );
  if (view !== from) reveal(view, starts);
}

/** Scrolls to the first position unless one is in sight. CodeMirror's way would move the page too. */
export function reveal(view: EditorView, positions: number[]): void {
  const { scrollTop, clientHeight } = view.scrollDOM;
  const blocks = positions.map((position) => view.lineBlockAt(position));
  const isInSight = blocks.some(
    ({ top, bottom }) => top >= scrollTop && bottom + 8 <= scrollTop + clientHeight,
  );
  if (blocks[0] && !isInSight) view.scrollDOM.scrollTop = blocks[0].top - clientHeight / 3;
}
