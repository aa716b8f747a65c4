// One walker in a drawing: the path, its loop closures, the camera and its uncertainty.

import {
  Box3, CircleBufferGeometry, Color, ConeBufferGeometry, DoubleSide, Group, Mesh, MeshBasicMaterial,
  type Object3D, SphereBufferGeometry, type Vector2, VertexColors,
} from "three";
import { LineMaterial } from "three/examples/jsm/lines/LineMaterial.js";
import { LineSegments2 } from "three/examples/jsm/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/examples/jsm/lines/LineSegmentsGeometry.js";

import type { Floor } from "./floor";
import { drawDots, replace } from "./layers";
import { trustIn } from "./trust";
import type { Step } from "./walk";

export const WALKER_COLOURS = ["#ffb454", "#7ee787", "#c9a0ff", "#ff8585", "#f5f07a", "#6cd4ff"];
export const LOOP_COLOUR = "#ff6ad5";
export const GUESS_COLOUR = "#8795a3";
const CAMERA_PIXELS = 34;
const MIN_STRIDE = 0.02;
const ON_TOP = { depthTest: false, transparent: true };

export class Walker {
  /** What is in map axes, and what lies level in the floor's. */
  readonly inMap = new Group();
  readonly onFloor = new Group();
  /** Of the path, in the floor's frame. */
  readonly bounds = new Box3();

  private readonly material = new LineMaterial({ linewidth: 2.5, vertexColors: VertexColors });
  private readonly path = new LineSegments2(new LineSegmentsGeometry(), this.material);
  private readonly tail = new LineSegments2(new LineSegmentsGeometry(), this.material);
  private readonly camera: Mesh;
  private readonly cameraColour = new Color();
  private readonly ellipse: Mesh;
  private loops?: Object3D;

  /** `belongs` says whether a step is in the frame that the drawing shows. */
  constructor(readonly colour: string, private readonly belongs: (step: Step) => boolean) {
    // A dot, and a pale pyramid that opens from it towards what the camera sees.
    const frustum = new ConeBufferGeometry(0.7, 1, 4).rotateY(Math.PI / 4).translate(0, -0.5, 0)
      .rotateX(-Math.PI / 2).scale(1, 0.75, 1);
    const [solid, pale] = [1, 0.4].map((opacity) => new MeshBasicMaterial({ ...ON_TOP, opacity }));
    solid.color = pale.color = this.cameraColour;
    this.camera = new Mesh(new SphereBufferGeometry(0.2, 16, 12), solid)
      .add(new Mesh(frustum, pale));
    this.ellipse = new Mesh(new CircleBufferGeometry(1, 48).rotateX(-Math.PI / 2),
      new MeshBasicMaterial({ ...ON_TOP, color: colour, opacity: 0.3, side: DoubleSide }));
    Object.assign(this.material, ON_TOP);
    this.camera.renderOrder = 20;
    this.path.visible = this.tail.visible = this.camera.visible = this.ellipse.visible = false;
    this.inMap.add(this.path, this.tail, this.camera);
    this.onFloor.add(this.ellipse);
  }

  showPath(steps: Step[], floor: Floor): void {
    this.trace(this.path, steps);
    const shown = steps.filter((step) => step.state === "tracking" && this.belongs(step));
    this.bounds.setFromPoints(shown.map((step) => floor.place(step.position)));
    const loops = shown.filter((step, i) => i > 0 && step.corrections > shown[i - 1].corrections);
    const dots = drawDots(loops.flatMap((step) => step.position.toArray()), LOOP_COLOUR, 10);
    Object.assign(dots.material, ON_TOP);
    this.loops = replace(this.inMap, this.loops, dots);
  }

  /** `recent` leads from the end of the path to the step. */
  showStep(step: Step | undefined, recent: Step[], floor: Floor): void {
    this.trace(this.tail, recent);
    this.camera.visible = this.ellipse.visible = step !== undefined && this.belongs(step);
    if (!step) return;
    this.camera.position.copy(step.position);
    this.camera.quaternion.copy(step.rotation);
    this.cameraColour.set(trustIn(step) === "tracking" ? this.colour : GUESS_COLOUR);
    const { major, minor, angle } = floor.uncertainty(step);
    this.ellipse.position.copy(floor.place(step.position));
    this.ellipse.scale.set(major + 1e-6, 1, minor + 1e-6);
    this.ellipse.rotation.y = angle;
  }

  /** Keeps the camera and the lines at one size on the screen. */
  fit(pixel: number, screen: Vector2): void {
    this.camera.scale.setScalar(CAMERA_PIXELS * pixel);
    this.material.resolution.copy(screen);
  }

  private trace(line: LineSegments2, steps: Step[]): void {
    const [sure, guessed] = [new Color(this.colour).toArray(), new Color(GUESS_COLOUR).toArray()];
    const ends: number[] = [];
    const colours: number[] = [];
    let last: Step | undefined;
    for (const step of steps) {
      if (step.state !== "tracking" || !this.belongs(step)) {
        last = undefined;
        continue;
      }
      // A correction, or the change to metres, is a jump and not a stride.
      if (last?.piece === step.piece && last.corrections === step.corrections &&
          last.metric === step.metric) {
        if (last.position.distanceTo(step.position) < MIN_STRIDE) continue;
        ends.push(...last.position.toArray(), ...step.position.toArray());
        colours.push(...(step.inMap ? sure : guessed), ...(step.inMap ? sure : guessed));
      }
      last = step;
    }
    line.visible = ends.length > 0;
    if (!line.visible) return;
    line.geometry.dispose();
    line.geometry = new LineSegmentsGeometry().setPositions(ends).setColors(colours);
  }
}
