// All that a session has warned of, the newest first.

import { announce, element, panel, showLines } from "./dom";
import type { Notices } from "./messages";
import type { Walk } from "./walk";
import { clock, count, sentence } from "./wording";

/** The first start of a condition is also a warning, and is told once. */
function plainWarnings({ warnings, conditions }: Notices): Notices["warnings"] {
  return warnings.filter(({ code }) => !conditions.some((condition) => condition.code === code));
}

export class WarningsPanel {
  private readonly list = element("ul", { class: "stack warnings", tabindex: "0" });
  private known?: Set<string>;
  readonly node = panel("Warnings", this.list);

  /** A warning that comes while the page is shown is announced. */
  show({ notices, steps }: Walk, open: boolean): void {
    const start = steps.at(0)?.time;
    const at = (timeNs: string): string => {
      const time = Number(timeNs) / 1e9;
      return clock(Math.max(time - (start ?? time), 0));
    };
    const warnings = plainWarnings(notices);
    const entries = [
      ...warnings.map(({ time_ns, message }) => ({ time_ns, when: at(time_ns), message })),
      ...notices.conditions.map(({ started_ns: time_ns, ended_ns, message }) => {
        const end = ended_ns === undefined ? (open ? "now" : "the end") : at(ended_ns);
        return { time_ns, when: `${at(time_ns)} to ${end}`, message };
      })];
    const lines = entries.sort((a, b) => Number(b.time_ns) - Number(a.time_ns))
      .map(({ when, message }) => `${when}: ${sentence(message)}`);
    const omitted = Number(notices.conditions_omitted);
    if (omitted > 0) lines.push(`${count(omitted)} earlier conditions are not kept.`);
    showLines(this.list, lines);
    this.node.hidden = lines.length === 0;
    for (const { code, message } of warnings) {
      if (this.known && !this.known.has(code)) announce(`Warning: ${sentence(message)}`);
    }
    this.known = new Set(warnings.map(({ code }) => code));
  }
}
