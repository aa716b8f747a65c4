// The canvas, its two cameras, and moving them by pointer and keyboard.

import {
  Box3, MOUSE, OrthographicCamera, PerspectiveCamera, Scene, TOUCH, Vector2, Vector3, WebGLRenderer,
} from "three";
import { OrbitControls } from "three/examples/jsm/controls/OrbitControls.js";

import { element } from "./dom";

const FAR = 20_000;
const CLICK_SLACK_PX = 5;
const UP = new Vector3(0, 1, 0);
const KEY_HELP = "Arrow keys move it, plus and minus zoom, and Q and E turn the 3D view.";

export class Stage {
  readonly scene = new Scene();
  readonly node = element("div", { class: "stage" });
  /** In CSS pixels. */
  readonly size = new Vector2(1, 1);
  /** Called before each drawing, with the length that one pixel shows. */
  beforeDrawing: (pixel: number) => void = () => undefined;
  afterDrawing: () => void = () => undefined;
  /** Called for a click that is no drag, with its place in CSS pixels. */
  onClick: (x: number, y: number) => void = () => undefined;
  /** Called when the user moves the view. */
  onMoved: () => void = () => undefined;

  private readonly canvas = element("canvas", { tabindex: "0", role: "application",
    "aria-label": `A drawing of the map and the path. ${KEY_HELP}` });
  private readonly scaleBar = element("div", { class: "scale", "aria-hidden": "true" });
  private readonly above = new OrthographicCamera(-1, 1, 1, -1, 0, FAR);
  private readonly oblique = new PerspectiveCamera(45, 1, 0.05, FAR);
  private readonly aboveControls: OrbitControls;
  private readonly obliqueControls: OrbitControls;
  private renderer?: WebGLRenderer;
  private isTopDown = true;
  private isDirty = false;
  unit = "m";

  constructor(private readonly signal: AbortSignal) {
    this.above.up.set(0, 0, -1);
    this.above.position.set(0, FAR / 2, 0);
    this.oblique.position.set(-4, 7, 8);
    this.aboveControls = this.control(this.above);
    Object.assign(this.aboveControls, { enableRotate: false, screenSpacePanning: true });
    this.aboveControls.mouseButtons.LEFT = MOUSE.PAN;
    this.aboveControls.touches.ONE = TOUCH.PAN;
    this.obliqueControls = this.control(this.oblique);
    this.setTopDown(true);
    try {
      this.renderer = new WebGLRenderer({ canvas: this.canvas, antialias: true, alpha: true });
      this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
      this.node.append(this.canvas, this.scaleBar);
    } catch {
      this.node.append(element("p", {}, "This browser has no WebGL, so the map is not drawn."));
    }
    this.canvas.addEventListener("keydown", (event) => this.onKey(event));
    const pressed = new Vector2();
    this.canvas.addEventListener("pointerdown",
      (event) => pressed.set(event.offsetX, event.offsetY));
    this.canvas.addEventListener("pointerup", ({ offsetX: x, offsetY: y }) => {
      if (Math.hypot(x - pressed.x, y - pressed.y) < CLICK_SLACK_PX) this.onClick(x, y);
    });
    const observer = new ResizeObserver(() => this.redraw());
    observer.observe(this.node);
    signal.addEventListener("abort", () => {
      observer.disconnect();
      this.renderer?.dispose();
      this.renderer?.forceContextLoss();
    });
  }

  setTopDown(topDown: boolean): void {
    this.isTopDown = this.aboveControls.enabled = topDown;
    this.obliqueControls.enabled = this.scaleBar.hidden = !topDown;
    this.redraw();
  }

  /** Shows all of `box`. */
  frame(box: Box3): void {
    this.measure();
    const extent = box.getSize(new Vector3());
    const half = 1.12 * Math.max(extent.z, extent.x * this.size.y / this.size.x, 4) / 2;
    this.above.zoom = 1 / half;
    this.oblique.position.sub(this.obliqueControls.target).setLength(3.1 * half)
      .add(this.obliqueControls.target);
    this.centreOn(box.getCenter(new Vector3()));
  }

  centreOn(point: Vector3): void {
    for (const controls of [this.aboveControls, this.obliqueControls]) {
      controls.object.position.add(point).sub(controls.target);
      controls.target.copy(point);
    }
    this.redraw();
  }

  /** In CSS pixels. What is behind the camera lands far outside. */
  toScreen(point: Vector3): Vector2 {
    const { x, y, z } = point.clone().project(this.isTopDown ? this.above : this.oblique);
    if (z > 1) return new Vector2(-FAR, -FAR);
    return new Vector2(1 + x, 1 - y).multiply(this.size).divideScalar(2);
  }

  redraw(): void {
    if (this.isDirty) return;
    this.isDirty = true;
    requestAnimationFrame(() => {
      this.isDirty = false;
      if (!this.signal.aborted) this.draw();
    });
  }

  private control(camera: OrthographicCamera | PerspectiveCamera): OrbitControls {
    const controls = new OrbitControls(camera, this.canvas);
    controls.keyPanSpeed = 30;
    controls.addEventListener("start", () => this.onMoved());
    controls.addEventListener("change", () => this.redraw());
    return controls;
  }

  private onKey(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const key = event.key.toLowerCase();
    const zoom = key === "+" || key === "=" ? 1.25 : key === "-" ? 0.8 : 1;
    const turn = key === "q" ? 0.2 : key === "e" ? -0.2 : 0;
    if (zoom === 1 && turn === 0 && !key.startsWith("arrow")) return;
    const { target } = this.obliqueControls;
    this.above.zoom *= zoom;
    this.oblique.position.sub(target).divideScalar(zoom).applyAxisAngle(UP, turn).add(target);
    this.onMoved();
    this.redraw();
  }

  private measure(): void {
    const size = new Vector2(this.node.clientWidth || 1, this.node.clientHeight || 1);
    if (!size.equals(this.size)) this.renderer?.setSize(size.x, size.y, false);
    this.size.copy(size);
  }

  private draw(): void {
    this.measure();
    this.oblique.aspect = this.above.right = this.size.x / this.size.y;
    this.above.left = -this.above.right;
    const camera = this.isTopDown ? this.above : this.oblique;
    const { target } = this.isTopDown ? this.aboveControls : this.obliqueControls;
    camera.lookAt(target);
    camera.updateProjectionMatrix();
    const height = this.isTopDown ? 2 / this.above.zoom : 0.83 * camera.position.distanceTo(target);
    const pixel = height / this.size.y;
    const decade = 10 ** Math.floor(Math.log10(130 * pixel));
    const length = decade * ([5, 2].find((factor) => factor * decade <= 130 * pixel) ?? 1);
    this.scaleBar.style.width = `${length / pixel}px`;
    this.scaleBar.textContent = `${Number(length.toPrecision(1))} ${this.unit}`;
    this.beforeDrawing(pixel);
    this.renderer?.render(this.scene, camera);
    this.afterDrawing();
  }
}
