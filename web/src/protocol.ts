/** What the page and the crate say to each other. `src/playground/` has the same types. */

export interface Settings {
  program: string;
  store: string;
  input: string;
  /** Empty if it is to be detected. */
  dialect: string;
  switches: string[];
  strict: boolean;
  /** The text of a course file. */
  course: string;
  target: string;
  opt: string;
  locals: string;
}

export interface Request extends Settings {
  action: Action;
  /** How many characters of a derivation fit across the page. */
  columns: number;
}

export interface Results {
  "list-dialects": string[];
  check: Highlight[];
  format: string;
  run: Run;
  trace: Step[];
  derive: Derivation;
  compile: Compilation;
}

export type Action = keyof Results;

export interface Reply<A extends Action> {
  dialect: string | null;
  /** The errors that keep the program from running, or else its warnings. */
  diagnostics: Diagnostic[];
  /** What ended its run early. */
  failure: Diagnostic | null;
  /** A run that fails still has what it did until then. */
  result: Results[A] | null;
}

/** Offsets in the program's text. */
export type Place = [from: number, to: number];

export interface Diagnostic {
  severity: "error" | "warning";
  message: string;
  notes: string[];
  place: Place | null;
  fixes: Fix[];
}

/** Writes `text` in place of what is there. */
export interface Fix {
  title: string;
  place: Place;
  text: string;
}

export type Highlight = [kind: "keyword" | "literal" | "text" | "comment", place: Place];

export type Binding = [name: string, value: string];

/** A long value is cut short, and then its version tells it from another that starts alike. */
export type ShownBinding = [name: string, value: string, version: string];

/** The one element of an array that a step has changed. */
export interface ElementChange {
  /** The array's position in the step's store. */
  binding: number;
  text: [before: string, element: string, after: string];
  remark: string;
}

export interface Run {
  output: string;
  value: string | null;
  /** Null if the run did not reach its end. */
  store: Binding[] | null;
}

export interface Step {
  rule: string;
  term: [before: string, nextRedex: string, after: string];
  place: Place | null;
  isExpression: boolean;
  /** With any variables that are shadowed, outermost first. */
  store: ShownBinding[];
  elements: ElementChange[];
  printed: string;
}

export interface Derivation {
  nodes: DerivationNode[];
  /** The root of each part, the whole tree's first. */
  parts: number[];
  legend: [name: string, meaning: string][];
  latex: string;
}

export interface DerivationNode {
  rule: string;
  judgement: [text: string, isData: boolean][];
  premises: number[];
  place: Place;
  /** That of the part whose root this is. */
  name: string | null;
}

export type Listing = [text: string, sourceLine: number | null][];

export interface Compilation {
  ir: Listing;
  clif: Listing;
  assembly: Listing;
}

/** A reply for when the crate gives none. */
export function failed<A extends Action>(message: string, ...notes: string[]): Reply<A> {
  const failure: Diagnostic = { severity: "error", message, notes, place: null, fixes: [] };
  return { dialect: null, diagnostics: [], failure, result: null };
}
