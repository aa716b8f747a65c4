// One map, with everyone who is walking in it.

import { ApiError, follow, get, query, repeat } from "./api";
import { element, panel, showFacts, showLinks, swatch } from "./dom";
import { GuidancePanel } from "./guidance_panel";
import {
  type Cloud, type FloorPlan, type Grid, isOpen, type MapPiece, type Session, type StoredMap,
} from "./messages";
import { downloadsPanel, type GridSource, keepGrid, showMessage, showPage } from "./page";
import { PlacesPanel } from "./places_panel";
import { announcementChoice, PositionText } from "./position_panel";
import { Viewer } from "./viewer";
import { Walk } from "./walk";
import type { Walker } from "./walker";
import { count, linkTo, titleOf } from "./wording";

const SESSIONS_INTERVAL_MS = 1000;
const MAP_INTERVAL_MS = 2000;
const TEXT_INTERVAL_MS = 250;

interface Visitor {
  walk: Walk;
  walker: Walker;
  position: PositionText;
  guidance: GuidancePanel;
  node: HTMLElement;
}

class MapPage {
  private readonly viewer: Viewer;
  private readonly places: PlacesPanel;
  private readonly visitors = new Map<string, Visitor>();
  private readonly visitorList = element("ul", { class: "stack walkers" });
  private readonly nobody = element("p", { class: "quiet" }, "Nobody is walking in this map now.");
  private readonly sessionList = element("ul", { class: "entries" });
  private readonly facts = element("dl");
  private readonly pieceChoice = element("select", { "aria-label": "Piece of the map" });
  private readonly storeyChoice = element("select", { "aria-label": "Storey of the floor plan" });
  private hasPlan = false;
  private piece = "";
  private drawn = "";
  private feed?: AbortController;

  constructor(private readonly name: string, private readonly signal: AbortSignal) {
    this.viewer = new Viewer(signal);
    this.places = new PlacesPanel(name, this.viewer, signal);
    this.pieceChoice.hidden = this.storeyChoice.hidden = true;
    const ply = (): string => `map/landmarks.ply${query({ name, piece: this.piece })}`;
    showPage(name,
      [element("span", { class: "badge" }, "map"), this.pieceChoice, this.storeyChoice],
      element("div", { class: "split" }, this.viewer.node, element("div", { class: "stack" },
        panel("Walkers", this.nobody, this.visitorList, announcementChoice()),
        this.places.node, this.places.routeNode, panel("Totals", this.facts),
        downloadsPanel([
          ["Map (.waymark)", () => `map/map.waymark${query({ name })}`, `${name}.waymark`],
          ["Landmarks (.ply)", ply, `${name}.ply`]], signal),
        panel("Sessions", this.sessionList))));
    repeat(SESSIONS_INTERVAL_MS, signal, () => this.updateSessions());
    repeat(TEXT_INTERVAL_MS, signal, () => Promise.resolve(this.visitors.forEach(
      ({ walk, position }) => position.showLive(walk, this.viewer.floor))));
    keepGrid(this.viewer, () => this.gridSource(), signal);
    signal.addEventListener("abort", () => this.feed?.abort());
  }

  async updateMap(): Promise<void> {
    const { name, signal } = this;
    const { maps } = await get<{ maps: StoredMap[] }>("maps?page_size=1000", signal);
    const chosen = this.pieceChoice.value;
    const version = `${maps.find((map) => map.name === name)?.revision} ${chosen}`;
    if (version === this.drawn) return;
    const described = get<{ map: StoredMap; pieces: MapPiece[] }>(`map${query({ name })}`, signal);
    const [{ map, pieces }, cloud] = await Promise.all([described,
      get<Cloud>(`map/cloud${query({ name, piece: chosen })}`, signal).catch((error: unknown) => {
        this.pieceChoice.value = "";  // It may have been joined to another.
        throw chosen ? new Error("the piece has gone") : error;
      })]);
    this.piece = cloud.piece ?? "";
    this.viewer.showCloud(cloud);
    this.places.setPiece(this.piece);
    const metric = pieces.find((piece) => piece.id === this.piece)?.metric;
    this.viewer.setMetric(metric ?? true);
    this.hasPlan = metric ?? false;
    showFacts(this.facts, [["Landmarks", count(map.landmarks)], ["Keyframes", count(map.keyframes)],
      ["Pieces", count(pieces.length)], ["Stored", `${(Number(map.bytes) / 1e6).toFixed(1)} MB`]]);
    this.offerPieces(pieces);
    this.drawn = version;
  }

  private gridSource(): GridSource | undefined {
    if (!this.hasPlan) return undefined;
    const { name, piece, storeyChoice } = this;
    const fetch = async (): Promise<Grid> => {
      const route = `map/floor_plan${query({ name, piece, storey: storeyChoice.value })}`;
      const plan = await get<FloorPlan>(route, this.signal).catch((error: unknown) => {
        storeyChoice.value = "";  // Another piece may have fewer.
        throw error;
      });
      storeyChoice.hidden = plan.storeys.length < 2;
      if (storeyChoice.length !== plan.storeys.length) {
        storeyChoice.replaceChildren(...plan.storeys.map((_, index) =>
          element("option", { value: `${index + 1}` }, `Storey ${index + 1}`)));
        storeyChoice.value = `${plan.storey}`;
      }
      return plan.grid;
    };
    return { version: `${this.drawn} ${storeyChoice.value}`, fetch };
  }

  private offerPieces(pieces: MapPiece[]): void {
    const ids = pieces.map((piece, index) => index === 0 ? "" : piece.id);
    const { pieceChoice } = this;
    pieceChoice.hidden = pieces.length < 2;
    if (ids.join() === [...pieceChoice.options].map((option) => option.value).join()) return;
    const chosen = pieceChoice.value;
    pieceChoice.replaceChildren(...ids.map((value, index) =>
      element("option", { value }, index === 0 ? "The largest piece" : `Piece ${index + 1}`)));
    pieceChoice.value = ids.includes(chosen) ? chosen : "";
  }

  private async updateSessions(): Promise<void> {
    const route = `sessions${query({ map: this.name })}`;
    const { sessions } = await get<{ sessions: Session[] }>(route, this.signal);
    showLinks(this.sessionList, sessions.map(linkTo));
    const open = sessions.filter(isOpen).reverse();
    const gone = [...this.visitors].filter(([id]) => !open.some((session) => session.id === id));
    const come = open.filter((session) => !this.visitors.has(session.id));
    for (const [id, { walker, node }] of gone) {
      this.viewer.removeWalker(walker);
      node.remove();
      this.visitors.delete(id);
    }
    come.forEach((session) => this.admit(session));
    this.nobody.hidden = open.length > 0;
    if (gone.length + come.length > 0) this.followVisitors();
    for (const { walk, walker } of this.visitors.values()) {
      await walk.load(false, this.signal);
      this.viewer.showPath(walker, walk.steps);
    }
    this.places.offerWalkers(open);
    await this.updateGuidance(open);
  }

  // A list of sessions leaves their routes out.
  private async updateGuidance(open: Session[]): Promise<void> {
    const guided = await Promise.all(open.filter(({ guidance }) => guidance).map(async ({ id }) =>
      (await get<{ session: Session }>(`sessions/${id}`, this.signal)).session));
    for (const session of guided) {
      this.visitors.get(session.id)?.guidance.show(session, this.places.destinations);
    }
    const preview = this.places.route;
    this.viewer.marks.showRoutes([preview?.piece === this.piece ? preview.points : [],
      ...guided.map(({ guidance }) => guidance?.piece === this.piece ? guidance.route : [])]);
  }

  private admit(session: Session): void {
    const walker = this.viewer.addWalker((step) => step.piece === Number(this.piece));
    const position = new PositionText(`${titleOf(session)}: `);
    position.sayButton.setAttribute("aria-label", `Say position of ${titleOf(session)}`);
    const guidance = new GuidancePanel(session, this.signal);
    const node = element("li", {},
      element("p", {}, swatch(walker.colour),
        element("a", { href: linkTo(session).href }, titleOf(session))),
      position.node, position.sayButton, guidance.node);
    this.visitorList.append(node);
    this.visitors.set(session.id, { walk: new Walk(session.id), walker, position, guidance, node });
  }

  // One stream for all, because a browser allows only a few connections to a server.
  private followVisitors(): void {
    this.feed?.abort();
    this.feed = new AbortController();
    follow([...this.visitors.keys()], this.feed.signal, (event) => {
      const visitor = this.visitors.get(event.session_id);
      if (!visitor) return;
      const { walk, walker } = visitor;
      walk.hear(event);
      this.viewer.showStep(walker, walk.latest, [...walk.steps.slice(-1), ...walk.tail]);
    });
  }
}

export function showMap(name: string, leave: AbortController): void {
  const page = new MapPage(name, leave.signal);
  repeat(MAP_INTERVAL_MS, leave.signal, () => page.updateMap().catch((error: unknown) => {
    if (!(error instanceof ApiError) || error.status === 401) throw error;
    leave.abort();
    showMessage("This map cannot be shown", element("p", {}, error.message));
  }));
}
