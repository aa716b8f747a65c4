// How far a pose can be walked by.

import type { State, Step } from "./walk";

/** A pose that is tracked is still a `guess` outside the map, and `rough` if it is inaccurate. */
export type Trust = State | "guess" | "rough";

/** With more doubt than this, a walker could miss a door or take the wrong corridor. */
const POOR_ACCURACY_M = 1;

export function trustIn(step: Step): Trust {
  if (step.state !== "tracking") return step.state;
  if (!step.inMap) return "guess";
  return step.accuracy === undefined || step.accuracy <= POOR_ACCURACY_M ? "tracking" : "rough";
}
