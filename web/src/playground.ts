/** Joins the editor, the fields, the views and the page's address. */

import { Checker } from "./checker.ts";
import { copyOnClick } from "./export.ts";
import { element, find } from "./dom.ts";
import { SourceEditor } from "./editor/source.ts";
import { EXAMPLES } from "./examples.ts";
import * as fields from "./fields.ts";
import { BLANK, fromFragment, leftOut, toFragment, type Link } from "./link.ts";
import { Runner } from "./runner.ts";
import { CompilerView } from "./views/compiler.ts";
import { DerivationView } from "./views/derivation.ts";
import { ResultView } from "./views/result.ts";
import { StepsView } from "./views/steps.ts";

const FIRST_EXAMPLE = "sum";
const TYPING_PAUSE_MILLISECONDS = 150;
const RETRY_MILLISECONDS = 1000;

export class Playground {
  readonly #editor = new SourceEditor(find("#editor", HTMLElement));
  readonly #checker = new Checker(this.#editor);
  readonly #runner = new Runner(this.#editor, this.#checker);
  readonly #views = {
    result: new ResultView(),
    steps: new StepsView(this.#editor),
    derivation: new DerivationView(this.#editor),
    compiler: new CompilerView(this.#editor),
  };
  readonly #tabs = [...document.querySelectorAll<HTMLButtonElement>("nav button")];
  readonly #examples = find("#examples", HTMLSelectElement);
  readonly #notice = find("#notice", HTMLElement);
  #view: "result" | "steps" | "derivation" | "compiler" = "result";
  #typing: number | undefined;
  #remembering: number | undefined;

  async start(): Promise<void> {
    fields.offerDialects(await this.#checker.dialects());
    this.#examples.append(
      ...[...EXAMPLES.keys()].map((name) => element("option", { value: name }, name)),
    );
    find("main", HTMLElement).inert = false;
    this.#listen();
    this.#followAddress();
  }

  get #link(): Link {
    return { program: this.#editor.text, ...fields.read(), view: this.#view };
  }

  #listen(): void {
    this.#editor.onEdit = () => this.#edited();
    fields.onChange(() => this.#edited());
    this.#examples.onchange = () => this.#openExample(this.#examples.value);
    find("#run", HTMLElement).onclick = () => {
      if (this.#runner.isBusy) this.#runner.stop("Stopped.");
      else this.#run();
      // On a phone the answer is below the program.
      find("#views", HTMLElement).scrollIntoView({ block: "nearest" });
    };
    find("#format", HTMLElement).onclick = () => {
      clearTimeout(this.#typing);
      this.#remember();
      void this.#checker.format(this.#link);
    };
    copyOnClick(
      find("#share", HTMLButtonElement),
      () => new URL(toFragment(this.#link), location.href).href,
    );
    for (const tab of this.#tabs) {
      tab.onclick = () => {
        this.#chooseView(tab.dataset.view ?? "");
        this.#remember();
        this.#run();
      };
    }
    addEventListener("hashchange", () => this.#followAddress());
    addEventListener("keydown", (event) => {
      const isInStore = event.target === find("#store", HTMLElement);
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey || isInStore)) return;
      event.preventDefault();
      this.#run();
    });
  }

  #followAddress(): void {
    const link = fromFragment(location.hash);
    this.#open(link ?? EXAMPLES.get(FIRST_EXAMPLE) ?? BLANK);
    this.#examples.value = link ? "" : FIRST_EXAMPLE;
    const unknown = leftOut(location.hash, this.#link);
    if (!unknown.length) {
      this.#run();
      return;
    }
    // Without them the answer could differ from the one that the link's author saw.
    this.#notice.textContent = `This link has settings that were left out: ${unknown.slice(0, 5).join("; ")}`;
    this.#notice.hidden = false;
    this.#runner.stop("Check the settings, then press Run.");
  }

  #openExample(name: string): void {
    const example = EXAMPLES.get(name);
    if (!example) return;
    // The browser's Back button then leads to the program that this replaces.
    this.#remember();
    const { view, target, opt, locals } = this.#link;
    this.#open({ ...example, view, target, opt, locals });
    this.#examples.value = name;
    history.pushState(null, "", toFragment(this.#link));
    this.#run();
  }

  #open(link: Link): void {
    this.#editor.text = link.program;
    clearTimeout(this.#typing);
    fields.write(link);
    this.#chooseView(link.view);
    this.#notice.hidden = true;
    void this.#checker.check(this.#link);
  }

  #chooseView(name: string): void {
    this.#view = name === "steps" || name === "derivation" || name === "compiler" ? name : "result";
    this.#runner.clear();
    document.body.dataset.showing = this.#view;
    find("#compiler-options", HTMLElement).hidden = this.#view !== "compiler";
    for (const tab of this.#tabs) tab.ariaCurrent = String(tab.dataset.view === this.#view);
  }

  /** Compiling always ends, so it follows the typing. Running waits to be asked. */
  #edited(): void {
    const isLive = this.#view === "compiler";
    this.#examples.value = "";
    this.#checker.invalidate();
    this.#runner.stop(
      isLive ? undefined : "Press Run, or Ctrl+Enter, to run the program as it is now.",
    );
    clearTimeout(this.#typing);
    this.#typing = window.setTimeout(() => {
      this.#remember();
      void this.#checker.check(this.#link);
      if (this.#view === "compiler") this.#run();
    }, TYPING_PAUSE_MILLISECONDS);
  }

  #run(): void {
    void this.#runner.run(this.#views[this.#view], this.#link);
  }

  /** Reloading the page then loses nothing. */
  #remember(): void {
    clearTimeout(this.#remembering);
    try {
      history.replaceState(null, "", toFragment(this.#link));
    } catch {
      // WebKit refuses after 100 calls in a short time, and then allows more.
      this.#remembering = window.setTimeout(() => {
        this.#remember();
      }, RETRY_MILLISECONDS);
    }
  }
}
