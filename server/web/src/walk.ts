// One session's poses: those that the server has stored, and the newer ones from its feed.

import { Matrix3, Matrix4, Quaternion, Vector3 } from "three";

import { get } from "./api";
import type { Condition, Notices, Path, Pose, PoseEvent, Transform } from "./messages";

export const STATES = ["initializing", "tracking", "coasting", "lost"] as const;
export type State = (typeof STATES)[number];

export interface Step {
  time: number;     // On the camera's clock.
  elapsed: number;  // Since the start, without that clock's jumps.
  state: State;
  metric: boolean;
  inMap: boolean;
  accuracy?: number;  // The radius in metres that holds the true position with 95 %.
  piece: number;
  position: Vector3;
  rotation: Quaternion;
  covariance: number[];  // Of the position, in the map's axes: xx, xy, xz, yy, yz, zz.
  serverMs: number;
  cadenceHz: number;
  scale: number;
  corrections: number;  // Loop closures and relocalizations so far.
}

const LONGEST_GAP_S = 60;
const USUAL_INTERVAL_S = 0.05;
const MAX_TAIL = 100;
const CORRECTION_DELAY_S = 2;  // By then, the server has stored the path as a loop has left it.

export function rotationOf({ rotation }: Transform): Quaternion {
  return new Quaternion(rotation.x, rotation.y, rotation.z, rotation.w);
}

export function positionOf({ translation }: Transform): Vector3 {
  return new Vector3(translation.x, translation.y, translation.z);
}

function elapsedAt(time: number, before: Step | undefined): number {
  if (!before) return 0;
  const gap = time - before.time;
  return before.elapsed + (gap >= 0 && gap < LONGEST_GAP_S ? gap : USUAL_INTERVAL_S);
}

function stepOfRow(cell: (column: string) => number | null, before: Step | undefined): Step {
  const value = (column: string): number => cell(column) ?? 0;
  return {
    time: value("time_s"),
    elapsed: elapsedAt(value("time_s"), before),
    state: STATES[value("state") - 1] ?? "lost",
    metric: value("metric") === 1,
    inMap: value("in_map") === 1,
    accuracy: cell("accuracy_m") ?? undefined,
    piece: value("piece"),
    position: new Vector3(value("x"), value("y"), value("z")),
    rotation: new Quaternion(value("qx"), value("qy"), value("qz"), value("qw")).normalize(),
    covariance: ["cxx", "cxy", "cxz", "cyy", "cyz", "czz"].map(value),
    serverMs: value("server_ms"),
    cadenceHz: value("cadence_hz"),
    scale: value("scale"),
    corrections: value("loop_closures") + value("relocalizations"),
  };
}

function stepOfPose(pose: Pose, before: Step | undefined): Step {
  const rotation = rotationOf(pose.map_from_camera);
  const mapFromOdom = rotation.clone().multiply(rotationOf(pose.odom_from_camera).conjugate());
  const turn = new Matrix3().setFromMatrix4(new Matrix4().makeRotationFromQuaternion(mapFromOdom));
  const inOdom = new Matrix3().fromArray([0, 1, 2, 6, 7, 8, 12, 13, 14]
    .map((index) => pose.covariance[index]));
  const inMap = turn.clone().multiply(inOdom).multiply(turn.transpose()).elements;
  const time = Number(pose.time_ns) / 1e9;
  return {
    time,
    elapsed: elapsedAt(time, before),
    state: STATES.find((state) => pose.state.endsWith(state.toUpperCase())) ?? "lost",
    metric: pose.metric,
    inMap: pose.in_map,
    // Infinity comes as a string.
    accuracy: pose.accuracy_m === undefined ? undefined : Number(pose.accuracy_m),
    piece: Number(pose.piece),
    position: positionOf(pose.map_from_camera),
    rotation,
    covariance: [0, 1, 2, 4, 5, 8].map((index) => inMap[index]),
    serverMs: Number(pose.server_time_ns) / 1e6,
    cadenceHz: pose.cadence_hz,
    scale: pose.scale,
    corrections: pose.loop_closures + pose.relocalizations,
  };
}

export class Walk {
  steps: Step[] = [];
  tail: Step[] = [];
  /** When the feed last gave a new pose, by performance.now(). Until then, when it began. */
  heardAt = performance.now();
  /** A feed starts with the latest pose, however old. Only the next shows that the walk is on. */
  present = false;
  notices: Notices = { warnings: [], conditions: [], conditions_omitted: "0" };
  private lastHeard?: string;
  private correctionsShown = 0;

  constructor(readonly id: string) {}

  get latest(): Step | undefined {
    return this.tail.at(-1) ?? this.steps.at(-1);
  }

  /** The conditions that hold now, or with `step`, those that held then. */
  conditionsAt(step?: Step): Condition[] {
    // The path's times are rounded.
    const reached = (timeNs: string): boolean => !step || Number(timeNs) / 1e9 < step.time + 1e-3;
    return this.notices.conditions.filter(({ started_ns, ended_ns }) =>
      reached(started_ns) && (ended_ns === undefined || !reached(ended_ns)));
  }

  /** Reads what has been stored since the last call. With `anew`, or after a loop, reads it all. */
  async load(anew: boolean, signal: AbortSignal): Promise<void> {
    const now = this.steps.at(-1)?.elapsed ?? 0;
    const settled = this.steps[this.indexAt(now - CORRECTION_DELAY_S)];
    const corrections = settled?.corrections ?? 0;
    const steps = anew || corrections > this.correctionsShown ? [] : [...this.steps];
    for (let more = true; more;) {
      const path = await get<Path>(`sessions/${this.id}/path?from=${steps.length}`, signal);
      const places = new Map(path.columns.map((name, index) => [name, index]));
      for (const row of path.rows) {
        steps.push(stepOfRow((column) => row[places.get(column) ?? -1], steps.at(-1)));
      }
      more = path.more;
    }
    this.steps = steps;
    this.correctionsShown = corrections;
    const stored = steps.at(-1)?.time ?? -Infinity;
    this.tail = anew ? [] : this.tail.filter((step) => step.time > stored + 1e-3);
  }

  listenAnew(): void {
    this.heardAt = performance.now();
    this.present = false;
    this.lastHeard = undefined;
  }

  hear({ pose, notices }: PoseEvent): void {
    if (notices) this.notices = notices;
    const heard = `${pose.sequence} ${pose.time_ns}`;
    if (heard === this.lastHeard) return;
    this.present = this.lastHeard !== undefined;
    this.lastHeard = heard;
    this.tail = [...this.tail.slice(-MAX_TAIL), stepOfPose(pose, this.steps.at(-1))];
    if (this.present) this.heardAt = performance.now();
  }

  /** The index of the last stored step that is no later than this. */
  indexAt(elapsed: number): number {
    let [low, high] = [0, this.steps.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.steps[middle].elapsed <= elapsed) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
