// A walker's state, position and present conditions as text, shown and announced.

import { announce, button, element, setText, showLines } from "./dom";
import type { Floor } from "./floor";
import type { Condition } from "./messages";
import { trustIn } from "./trust";
import type { Step, Walk } from "./walk";
import { describePosition, sentence, STATE_NAMES } from "./wording";

const INTERVAL_KEY = "waymark-announce-seconds";
const STALE_MS = 2000;

/** How often positions are announced. The choice is remembered. */
export function announcementChoice(): HTMLElement {
  const choice = element("select", {}, element("option", { value: "0" }, "on request"),
    ...[5, 15, 60].map((every) => element("option", { value: `${every}` }, `every ${every} s`)));
  choice.value = localStorage.getItem(INTERVAL_KEY) ?? "15";
  choice.addEventListener("change", () => localStorage.setItem(INTERVAL_KEY, choice.value));
  return element("label", { class: "row quiet" }, "Screen reader", choice);
}

export class PositionText {
  private readonly state = element("p", { class: "state" });
  private readonly position = element("p", { class: "position" });
  private readonly conditions = element("ul", { class: "conditions", "aria-label": "Conditions" });
  private holding: Condition[] = [];
  private announcedAt = performance.now();
  readonly sayButton = button("Say position", () => this.say());
  readonly node = element("div", {}, this.state, this.conditions, this.position);

  /** `speaker` starts each announcement, where there are several walkers. */
  constructor(private readonly speaker = "") {}

  get text(): string {
    return [`${this.state.textContent}.`, ...this.holding.map(({ message }) => sentence(message)),
      this.position.textContent].join(" ");
  }

  showStored(walk: Walk, step: Step | undefined, floor: Floor): void {
    this.showConditions(step ? walk.conditionsAt(step) : []);
    this.showStep(step, floor);
  }

  private showStep(step: Step | undefined, floor: Floor): void {
    this.state.className = `state ${step ? trustIn(step) : ""}`;
    setText(this.state, step ? STATE_NAMES[trustIn(step)] : "No poses");
    setText(this.position, step ? describePosition(step, floor) : "No frame has been answered.");
  }

  /** A change of state is announced at once, and an old position never passes for the present. */
  showLive(walk: Walk, floor: Floor): void {
    const { latest: step, heardAt, present } = walk;
    this.followConditions(walk);
    const before = this.state.textContent;
    const stale = step !== undefined && performance.now() - heardAt > STALE_MS;
    if (stale) {
      this.state.className = "state stale";
      setText(this.state, "No signal");
      setText(this.position, `The last position: ${describePosition(step, floor)}`);
    } else if (step && !present) {
      this.state.className = "state";
      setText(this.state, "Waiting for a pose");
      return setText(this.position, "");
    } else {
      this.showStep(step, floor);
    }
    const intervalMs = 1000 * Number(localStorage.getItem(INTERVAL_KEY) ?? 15) || Infinity;
    if (this.state.textContent !== before) {
      this.say(stale || step?.state === "lost" || before === STATE_NAMES.tracking);
    } else if (performance.now() - this.announcedAt > intervalMs) {
      this.say();
    }
  }

  private showConditions(holding: Condition[]): void {
    this.holding = holding;
    showLines(this.conditions, holding.map(({ message }) => sentence(message)));
  }

  /** A start interrupts the screen reader, and an end waits for its turn. */
  private followConditions(walk: Walk): void {
    const isAmong = (list: Condition[], { code, started_ns }: Condition): boolean =>
      list.some((other) => other.code === code && other.started_ns === started_ns);
    for (const condition of walk.notices.conditions) {
      const [held, holds] = [isAmong(this.holding, condition), condition.ended_ns === undefined];
      if (held === holds) continue;
      announce(this.speaker + sentence(holds ? condition.message : condition.end_message), holds);
    }
    this.showConditions(walk.conditionsAt());
  }

  private say(urgent = false): void {
    this.announcedAt = performance.now();
    announce(this.speaker + this.text, urgent);
  }
}
