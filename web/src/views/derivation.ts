/** A derivation tree, in parts that fit the page. */

import { copyOnClick, download } from "../export.ts";
import { element, titled, type Child } from "../dom.ts";
import type { SourceEditor } from "../editor/source.ts";
import type { Derivation, DerivationNode } from "../protocol.ts";
import type { View } from "./view.ts";

export class DerivationView implements View<"derive"> {
  readonly action = "derive";

  constructor(private readonly editor: SourceEditor) {}

  show(derivation: Derivation): HTMLElement {
    const { legend, latex } = derivation;
    const controls = element(
      "div",
      { className: "bar" },
      copyOnClick(element("button", {}, "Copy LaTeX"), () => latex),
      element("button", { onclick: () => download(latex, "derivation.tex") }, "Download .tex"),
      element(
        "span",
        { className: "hint" },
        "Point at a judgement to see its source. Click a rule to fold it.",
      ),
    );
    const entries = legend.map(([name, meaning]) =>
      element("div", {}, element("dt", {}, name), element("dd", {}, `= ${meaning}`)),
    );
    const names = element(
      "div",
      { className: "legend", tabIndex: 0, hidden: !legend.length },
      titled("Short names", element("dl", {}, ...entries)),
    );
    const trees = element(
      "div",
      { className: "trees" },
      ...new Drawing(derivation, this.editor).parts(),
    );
    return element("div", { className: "derivation" }, controls, trees, names);
  }
}

class Drawing {
  readonly #meanings: Map<string, string>;
  /** The heading of each part, by its root. */
  readonly #headings = new Map<DerivationNode, HTMLElement>();

  constructor(
    private readonly derivation: Derivation,
    private readonly editor: SourceEditor,
  ) {
    this.#meanings = new Map(derivation.legend);
  }

  parts(): HTMLElement[] {
    return this.#nodes(this.derivation.parts).map((root) => {
      const heading = element("h2", { tabIndex: -1, hidden: !root.name }, root.name ?? "");
      this.#headings.set(root, heading);
      return element(
        "section",
        {},
        heading,
        element("div", { className: "tree" }, this.#tree(root)),
      );
    });
  }

  #nodes(indices: number[]): DerivationNode[] {
    return indices.flatMap((index) => this.derivation.nodes[index] ?? []);
  }

  #tree(node: DerivationNode): HTMLElement {
    const premises = this.#nodes(node.premises).map((premise) => this.#premise(premise));
    const above = premises.length
      ? element(
          "details",
          { className: "above", open: true },
          element("summary", { className: "rule" }, node.rule),
          element("div", { className: "premises" }, ...premises),
        )
      : element("div", { className: "above" }, element("span", { className: "rule" }, node.rule));
    const mark = (): void => this.editor.mark(node.place);
    const fragments = node.judgement.map(([text, isData]) => this.#fragment(text, isData));
    const judgement = element(
      "button",
      { className: "judgement", onmouseenter: mark, onfocus: mark },
      ...fragments,
    );
    const drawn = element("div", { className: "node" }, above, judgement);
    // The rule's name hangs to the right of the line.
    drawn.style.marginRight = `${node.rule.length + 1}ch`;
    return drawn;
  }

  #premise(node: DerivationNode): HTMLElement {
    if (!node.name) return this.#tree(node);
    const onclick = (): void => {
      const heading = this.#headings.get(node);
      heading?.scrollIntoView();
      heading?.focus();
    };
    return element("button", { className: "link", onclick }, node.name);
  }

  #fragment(text: string, isData: boolean): Child {
    const title = this.#meanings.get(text) ?? "";
    return isData || title
      ? element("span", { className: isData ? "data" : "", title }, text)
      : text;
  }
}
