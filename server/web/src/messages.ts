// What the page reads of the API's answers. 64-bit numbers come as strings.

export interface Transform {
  translation: { x: number; y: number; z: number };
  rotation: { x: number; y: number; z: number; w: number };
}

export interface Pose {
  sequence: string;
  time_ns: string;
  state: string;
  metric: boolean;
  in_map: boolean;
  accuracy_m?: number;
  piece: string;
  map_from_camera: Transform;
  odom_from_camera: Transform;
  covariance: number[];
  server_time_ns: string;
  cadence_hz: number;
  scale: number;
  loop_closures: number;
  relocalizations: number;
}

export interface Condition {
  code: string;
  message: string;
  started_ns: string;
  ended_ns?: string;
  end_message: string;
}

export interface Notices {
  warnings: { code: string; message: string; time_ns: string }[];
  conditions: Condition[];
  conditions_omitted: string;
}

/** What a feed says of one session. It has `notices` only if they have changed. */
export interface PoseEvent {
  session_id: string;
  pose: Pose;
  notices?: Notices;
}

export interface Point {
  x: number;
  y: number;
  z: number;
}

export interface Place {
  name: string;
  note: string;
  closed_radius_m: number;
  on_map: boolean;
  position?: { piece: string; in_piece: Point };
}

export interface Route {
  steps: { text: string }[];
  piece: string;
  points: Point[];
}

export interface SessionGuidance {
  allow_helper: boolean;
  state: string;
  destination: string;
  remaining_m?: number;
  last_instruction?: { text: string };
  piece: string;
  route: Point[];
}

export interface Session extends Notices {
  id: string;
  name: string;
  state: string;
  owner: string;
  map: string;
  started_unix_ns: string;
  localize: boolean;
  allow_preview: boolean;
  guidance?: SessionGuidance;
  rig: { cameras: { width: number; height: number }[] };
  totals: {
    frames: string;
    tracked: string;
    dropped: string;
    landmarks: string;
    path_length_m: number;
    arbitrary_scale: boolean;
    loop_closures: number;
    relocalizations: number;
  };
}

export interface StoredMap {
  name: string;
  revision: string;
  keyframes: string;
  landmarks: string;
  bytes: string;
  sessions: string;
}

export interface MapPiece {
  id: string;
  metric: boolean;
  keyframes: string;
}

export interface Path {
  more: boolean;
  columns: string[];
  rows: (number | null)[][];
}

export interface Cloud {
  down: number[];
  landmarks: number[];
  keyframes?: number[];
  piece?: string;
}

export interface FloorPlan {
  storeys: unknown[];
  storey: number;  // From 1.
  grid: Grid;
}

export interface Grid {
  resolution_m: number;
  width: number;
  height: number;
  map_from_grid: Transform;
  cells: string;
}

export interface Preview {
  landmark_pixels: number[];
  jpeg: string;
}

export function isOpen(session: Session): boolean {
  return session.state === "SESSION_STATE_OPEN";
}

export function destinationsOf(places: Place[]): string[] {
  return places.filter((place) => place.closed_radius_m === 0).map(({ name }) => name);
}
