// A drawing of a map and its walkers, with its buttons and its legend.

import { Box3, Group, type Object3D } from "three";

import { button, element, press, swatch, toggle } from "./dom";
import { Floor } from "./floor";
import { boundsOf, drawDots, drawGrid, drawLandmarks, LOW_COLOUR, replace } from "./layers";
import { Marks, ROUTE_COLOUR } from "./marks";
import type { Cloud, Grid, Point } from "./messages";
import { Stage } from "./stage";
import type { Step } from "./walk";
import { GUESS_COLOUR, LOOP_COLOUR, Walker, WALKER_COLOURS } from "./walker";

export class Viewer {
  readonly node: HTMLElement;
  readonly marks: Marks;
  /** Called with the keyframe that the user has clicked. */
  onPick: (point: Point) => void = () => undefined;
  floor = new Floor();
  wantsGrid = false;

  private readonly stage: Stage;
  private readonly inMap = new Group();
  private readonly landmarkLayer = new Group();
  private readonly gridLayer = new Group();
  private readonly walkers = new Set<Walker>();
  private readonly gridButton = toggle("Floor plan", false, (on) => {
    this.wantsGrid = this.gridLayer.visible = on;
    this.stage.redraw();
  });
  private readonly framings = {
    all: button("Fit", () => this.setFraming("all")),
    walker: button("Follow", () => this.setFraming("walker")),
  };
  private framing: "all" | "walker" | "free" = "all";
  private cloudBounds = new Box3();
  private landmarks?: Object3D;
  private keyframes?: Object3D;
  private keyframePoints: number[] = [];
  private grid?: Object3D;
  private followed?: Step;

  constructor(signal: AbortSignal) {
    this.stage = new Stage(signal);
    this.marks = new Marks(this.stage);
    this.stage.scene.add(this.inMap.add(this.landmarkLayer, this.gridLayer, this.marks.inMap));
    this.stage.onClick = (x, y) => {
      const point = this.marks.pick(this.keyframePoints, x, y);
      if (point) this.onPick(point);
    };
    this.stage.onMoved = () => this.setFraming("free");
    this.stage.beforeDrawing = (pixel) => {
      for (const walker of this.walkers) walker.fit(pixel, this.stage.size);
      // What has been drawn, for whoever drives the page by a script.
      requestAnimationFrame(() => { this.node.dataset.drawn = this.node.dataset.landmarks ?? ""; });
    };
    const views = ["Top", "3D"].map((name, index) => button(name, () => {
      views.forEach((view, other) => press(view, other === index));
      this.stage.setTopDown(index === 0);
    }));
    views[0].click();
    const landmarkButton = toggle("Landmarks", true, (on) => {
      this.landmarkLayer.visible = on;
      this.stage.redraw();
    });
    landmarkButton.classList.add("apart");
    const legend: [string, string][] = [[WALKER_COLOURS[0], "Path, camera and 2σ ellipse"],
      [GUESS_COLOUR, "Keyframes, and guesses"], [LOOP_COLOUR, "Loop closure or relocalization"],
      [LOW_COLOUR, "Landmarks, paler when higher"], [ROUTE_COLOUR, "Route"]];
    this.node = element("section", { class: "panel stack viewer", "aria-label": "Drawing" },
      element("div", { class: "row", role: "group", "aria-label": "View" },
        ...views, ...Object.values(this.framings), landmarkButton, this.gridButton),
      this.stage.node,
      element("ul", { class: "row legend" },
        ...legend.map(([colour, name]) => element("li", {}, swatch(colour), name))));
    this.offerGrid(false);
    this.showCloud({ down: [0, 1, 0], landmarks: [] });
    this.setFraming("all");
  }

  offerGrid(offered: boolean): void {
    this.gridButton.hidden = !offered;
  }

  setMetric(metric: boolean): void {
    this.stage.unit = metric ? "m" : "units";
  }

  addWalker(belongs: (step: Step) => boolean): Walker {
    const used = [...this.walkers].map((walker) => walker.colour);
    const colour = WALKER_COLOURS.find((free) => !used.includes(free)) ??
      WALKER_COLOURS[used.length % WALKER_COLOURS.length];
    const walker = new Walker(colour, belongs);
    this.walkers.add(walker);
    this.inMap.add(walker.inMap);
    this.stage.scene.add(walker.onFloor);
    return walker;
  }

  removeWalker(walker: Walker): void {
    this.walkers.delete(walker);
    this.inMap.remove(walker.inMap);
    this.stage.scene.remove(walker.onFloor);
    this.reframe();
  }

  showPath(walker: Walker, steps: Step[]): void {
    walker.showPath(steps, this.floor);
    this.reframe();
  }

  showStep(walker: Walker, step: Step | undefined, recent: Step[] = []): void {
    walker.showStep(step, recent, this.floor);
    if (walker === [...this.walkers][0]) this.followed = step;
    if (this.framing === "walker") this.reframe();
    this.stage.redraw();
  }

  showCloud(cloud: Cloud): void {
    this.floor = new Floor(cloud.down);
    this.inMap.quaternion.copy(this.floor.floorFromMap);
    this.cloudBounds = boundsOf(cloud.landmarks, this.floor);
    this.landmarks = replace(this.landmarkLayer, this.landmarks,
      drawLandmarks(cloud.landmarks, this.floor, this.cloudBounds));
    this.keyframePoints = cloud.keyframes ?? [];
    this.keyframes = replace(this.inMap, this.keyframes,
      drawDots(this.keyframePoints, GUESS_COLOUR, 3));
    this.node.dataset.landmarks = String(cloud.landmarks.length / 3);
    this.reframe();
  }

  showGrid(grid: Grid): void {
    this.grid = replace(this.gridLayer, this.grid, drawGrid(grid));
    this.node.dataset.cells = String(grid.width * grid.height);
    this.stage.redraw();
  }

  private setFraming(framing: "all" | "walker" | "free"): void {
    this.framing = framing;
    for (const [name, node] of Object.entries(this.framings)) press(node, name === framing);
    this.reframe();
  }

  private reframe(): void {
    const all = this.cloudBounds.clone();
    for (const walker of this.walkers) all.union(walker.bounds);
    if (this.framing === "all" && !all.isEmpty()) this.stage.frame(all);
    if (this.framing === "walker" && this.followed) {
      this.stage.centreOn(this.floor.place(this.followed.position));
    }
    this.stage.redraw();
  }
}
