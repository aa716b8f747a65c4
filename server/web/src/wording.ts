// Positions, states and sessions in words that read well aloud.

import type { Link } from "./dom";
import type { Floor } from "./floor";
import { isOpen, type Session } from "./messages";
import type { Trust } from "./trust";
import type { Step } from "./walk";

export const STATE_NAMES: Record<Trust, string> = {
  initializing: "Starting", tracking: "Tracking", coasting: "Coasting", lost: "Lost",
  guess: "Not in the map", rough: "Position uncertain",
};

const FACINGS = ["ahead", "ahead and right", "right", "back and right", "back", "back and left",
  "left", "ahead and left"];

export function count(value: string | number): string {
  return Number(value).toLocaleString("en");
}

export function clock(seconds: number): string {
  return `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, "0")}`;
}

export function lengthOf({ totals }: Session): string {
  return `${totals.path_length_m.toFixed(1)} ${totals.arbitrary_scale ? "units" : "m"}`;
}

export function startOf(session: Session): string {
  return new Date(Number(session.started_unix_ns) / 1e6)
    .toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

export function titleOf(session: Session): string {
  return session.name || `Session ${session.id}`;
}

export function mapHref(name: string): string {
  return `#/maps/${encodeURIComponent(name)}`;
}

export function linkTo(session: Session): Link {
  return {
    href: `#/sessions/${session.id}`,
    title: titleOf(session),
    detail: `${startOf(session)}, ${lengthOf(session)}`,
    live: isOpen(session),
  };
}

function describeAccuracy({ accuracy }: Step): string {
  if (accuracy === undefined || !isFinite(accuracy)) return "The accuracy is not known.";
  return `Within ${Math.max(accuracy, 0.01).toFixed(accuracy < 1 ? 2 : 1)} metres.`;
}

/** The server's messages start in lower case and have no full stop. */
export function sentence(message: string): string {
  return message.replace(/^./, (first) => first.toUpperCase()).replace(/[^.!?]$/, "$&.");
}

export function describePosition(step: Step, floor: Floor): string {
  if (step.state === "initializing") return "There is no position yet.";
  const unit = step.metric ? "metres" : "units";
  const { x, y, z } = floor.place(step.position);
  const part = (value: number, more: string, less: string): string =>
    `${Math.abs(value).toFixed(1)} ${unit} ${value > -0.05 ? more : less}`;
  const parts = [part(-z, "ahead", "behind"), part(x, "right", "left")];
  if (Math.abs(y) >= 1) parts.push(part(y, "up", "down"));
  const facing = FACINGS[(Math.round(floor.heading(step) / (Math.PI / 4)) + 8) % 8];
  const caveat = step.state !== "tracking" ? "Only a guess: " :
    step.inMap ? "" : "Not found in the map yet. By a guess: ";
  return `${caveat}${parts.join(", ")} of the start, facing ${facing}. ${describeAccuracy(step)}`;
}
