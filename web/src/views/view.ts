import type { Action, Results } from "../protocol.ts";

/** One way of looking at a program. */
export interface View<A extends Action = Action> {
  readonly action: A;
  show(result: Results[A]): HTMLElement;
  /** What it showed is out of date, or another view has taken its place. */
  retire?(): void;
}
