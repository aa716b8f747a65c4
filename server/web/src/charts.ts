// The tracking state and four figures over time. Each caption gives the present value as text.

import { element, setText } from "./dom";
import { type Trust, trustIn } from "./trust";
import type { Step } from "./walk";
import { clock, STATE_NAMES } from "./wording";

const STATE_COLOURS: Record<Trust, string> = {
  tracking: "#5ad19a", initializing: "#8795a3", rough: "#f5d061", guess: "#f5d061",
  coasting: "#f5d061", lost: "#ff8585",
};
const RATE_WINDOW = 10;

interface Series {
  name: string;
  unit: string;
  decimals: number;
  /** NaN where there is none. */
  value: (steps: Step[], index: number) => number;
}

const SERIES: Series[] = [
  { name: "Frame rate", unit: "Hz", decimals: 1, value: (steps, index) => {
    const first = Math.max(index - RATE_WINDOW, 0);
    return (index - first) / (steps[index].elapsed - steps[first].elapsed);
  } },
  { name: "Latency", unit: "ms", decimals: 1, value: (steps, i) => steps[i].serverMs },
  { name: "Cadence", unit: "Hz", decimals: 2, value: (steps, i) => steps[i].cadenceHz || NaN },
  { name: "Scale", unit: "", decimals: 2,
    value: (steps, i) => steps[i].metric ? steps[i].scale : NaN },
];

class Chart {
  readonly reading = element("strong");
  readonly canvas = element("canvas", { role: "img" });
  readonly node: HTMLElement;
  /** The chart without its cursor. */
  readonly backdrop = element("canvas");

  constructor(name: string, style = "") {
    this.node = element("figure", { class: style },
      element("figcaption", {}, element("span", { class: "quiet" }, name), this.reading),
      this.canvas);
  }

  begin(summary: string): CanvasRenderingContext2D | null {
    this.canvas.setAttribute("aria-label", summary);
    this.backdrop.width = Math.max(this.canvas.clientWidth * devicePixelRatio, 1);
    this.backdrop.height = Math.max(this.canvas.clientHeight * devicePixelRatio, 1);
    return this.backdrop.getContext("2d");
  }

  mark(share: number, reading: string): void {
    setText(this.reading, reading);
    const { width, height } = this.backdrop;
    Object.assign(this.canvas, { width, height });
    const pen = this.canvas.getContext("2d");
    if (!pen) return;
    pen.drawImage(this.backdrop, 0, 0);
    pen.fillStyle = "#ffb454";
    pen.fillRect(share * (width - 2), 0, 2, height);
  }
}

export class Charts {
  private readonly strip = new Chart("State", "strip");
  private readonly plots = SERIES.map((series) => new Chart(series.name));
  private steps: Step[] = [];
  private span = 1;
  readonly node = element("section", { class: "panel charts", "aria-label": "Over time" },
    this.strip.node, ...this.plots.map((plot) => plot.node));

  show(steps: Step[]): void {
    this.steps = steps;
    this.span = steps.at(-1)?.elapsed || 1;
    this.drawStrip();
    SERIES.forEach((series, index) => this.drawPlot(series, this.plots[index]));
  }

  mark(index: number): void {
    const step = this.steps[index];
    if (!step) return;
    const share = step.elapsed / this.span;
    this.strip.mark(share, `${STATE_NAMES[trustIn(step)]} at ${clock(step.elapsed)}`);
    SERIES.forEach(({ value, decimals, unit }, plot) => {
      const now = value(this.steps, index);
      this.plots[plot].mark(share, isFinite(now) ? `${now.toFixed(decimals)} ${unit}` : "none");
    });
  }

  private drawStrip(): void {
    const tracked = this.steps.filter((step) => step.state === "tracking").length;
    const pen = this.strip.begin(`${tracked} of ${this.steps.length} poses were tracked`);
    if (!pen) return;
    const { width, height } = pen.canvas;
    // Each state is drawn over the better ones, so that a short loss still shows.
    for (const [state, colour] of Object.entries(STATE_COLOURS)) {
      pen.fillStyle = colour;
      this.steps.forEach((step, i) => {
        if (trustIn(step) !== state) return;
        const left = Math.floor(width * step.elapsed / this.span);
        const next = this.steps[i + 1] ?? step;
        pen.fillRect(left, 0, Math.ceil(width * next.elapsed / this.span) - left + 1, height);
      });
    }
  }

  private drawPlot({ name, unit, decimals, value }: Series, chart: Chart): void {
    const values = this.steps.map((_, index) => value(this.steps, index));
    const known = values.filter(isFinite).sort((a, b) => a - b);
    const [median, high] = [0.5, 0.99].map((share) => known[Math.floor(share * known.length)]);
    const pen = chart.begin(known.length === 0 ? `${name}: none` :
      `${name} over time, with a median of ${median.toFixed(decimals)} ${unit}`);
    if (!pen) return;
    const { width, height } = pen.canvas;
    pen.fillStyle = "#0e141b";
    pen.fillRect(0, 0, width, height);
    if (known.length === 0) return;
    const top = Number((1.45 * high).toPrecision(2)) || 1;
    pen.strokeStyle = "#7cc4ff";
    pen.lineWidth = 1.3 * devicePixelRatio;
    values.forEach((now, i) => {
      const x = width * this.steps[i].elapsed / this.span;
      const y = height * (1 - Math.min(now / top, 1));
      if (isFinite(values[i - 1])) pen.lineTo(x, y);
      else pen.moveTo(x, y);
    });
    pen.stroke();
    pen.fillStyle = "#a3b3c4";
    pen.font = `${11 * devicePixelRatio}px system-ui, sans-serif`;
    pen.fillText(`${top}`, 3 * devicePixelRatio, 11 * devicePixelRatio);
  }
}
