// What guidance adds to a drawing: named places, and routes. All in map axes.

import { Group, type Object3D, Vector3 } from "three";

import { element } from "./dom";
import { drawDots, replace } from "./layers";
import type { Place, Point } from "./messages";
import type { Stage } from "./stage";

export const ROUTE_COLOUR = "#5ad19a";
const DOT_SPACING_M = 0.25;
const PICK_RADIUS_PX = 24;

const vectorOf = ({ x, y, z }: Point): Vector3 => new Vector3(x, y, z);

export class Marks {
  readonly inMap = new Group();
  private readonly labels = element("div", { class: "marks", "aria-hidden": "true" });
  private positions: Vector3[] = [];
  private routes?: Object3D;
  private drawnRoutes = "[]";

  constructor(private readonly stage: Stage) {
    stage.node.append(this.labels);
    stage.afterDrawing = () => this.positions.forEach((position, index) => {
      const { x, y } = stage.toScreen(this.inMap.localToWorld(position.clone()));
      (this.labels.children[index] as HTMLElement).style.translate = `${x}px ${y}px`;
    });
  }

  /** Those that are in `piece`. */
  showPlaces(places: Place[], piece: string): void {
    const shown = places.flatMap(({ name, closed_radius_m, position }) =>
      position?.piece === piece ? [{ name, closed_radius_m, point: position.in_piece }] : []);
    this.positions = shown.map(({ point }) => vectorOf(point));
    this.labels.replaceChildren(...shown.map(({ name, closed_radius_m }) =>
      element("span", closed_radius_m > 0 ? { class: "closed" } : {}, name)));
    this.stage.redraw();
  }

  /** Dotted, to tell them from the paths that were walked. */
  showRoutes(routes: Point[][]): void {
    const version = JSON.stringify(routes);
    if (version === this.drawnRoutes) return;
    this.drawnRoutes = version;
    const dots = routes.flatMap((route) => route.slice(1).flatMap((end, leg) => {
      const [from, to] = [vectorOf(route[leg]), vectorOf(end)];
      const count = Math.ceil(from.distanceTo(to) / DOT_SPACING_M);
      return Array.from({ length: count }, (_, i) => from.clone().lerp(to, i / count).toArray());
    }));
    this.routes = replace(this.inMap, this.routes, drawDots(dots.flat(), ROUTE_COLOUR, 5));
    this.stage.node.dataset.routeDots = String(dots.length);
    this.stage.redraw();
  }

  /** The one of these points that is drawn nearest to a pixel, if any is near. */
  pick(xyz: number[], x: number, y: number): Point | undefined {
    let [nearest, least] = [undefined as Point | undefined, PICK_RADIUS_PX];
    for (let i = 0; i < xyz.length; i += 3) {
      const drawn = this.stage.toScreen(this.inMap.localToWorld(new Vector3().fromArray(xyz, i)));
      const distance = Math.hypot(drawn.x - x, drawn.y - y);
      if (distance >= least) continue;
      [nearest, least] = [{ x: xyz[i], y: xyz[i + 1], z: xyz[i + 2] }, distance];
    }
    return nearest;
  }
}
