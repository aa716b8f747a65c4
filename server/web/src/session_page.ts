// One session, live or stored.

import { ApiError, follow, get, query, repeat } from "./api";
import { Charts } from "./charts";
import { announce, element, panel, setText, showFacts } from "./dom";
import { GuidancePanel } from "./guidance_panel";
import {
  type Cloud, destinationsOf, type Grid, isOpen, type Place, type Session,
} from "./messages";
import { downloadsPanel, type GridSource, keepGrid, showMessage, showPage } from "./page";
import { announcementChoice, PositionText } from "./position_panel";
import { previewPanel } from "./preview";
import { Replay } from "./replay";
import { Viewer } from "./viewer";
import { Walk } from "./walk";
import type { Walker } from "./walker";
import { WarningsPanel } from "./warnings_panel";
import { count, lengthOf, mapHref, startOf, titleOf } from "./wording";

const STORE_INTERVAL_MS = 1000;
const CLOUD_INTERVAL_MS = 2000;
const TEXT_INTERVAL_MS = 250;

class SessionPage {
  private readonly walk: Walk;
  private readonly viewer: Viewer;
  private readonly walker: Walker;
  private readonly replay: Replay;
  private readonly guidance: GuidancePanel;
  private destinations: string[] = [];
  private readonly charts = new Charts();
  private readonly position = new PositionText();
  private readonly warnings = new WarningsPanel();
  private readonly badge = element("span");
  private readonly facts = element("dl");
  private readonly previewPlace = element("div", { hidden: "" });
  private shownState = "";
  private live?: AbortController;

  constructor(private session: Session, private readonly signal: AbortSignal) {
    const { id } = session;
    this.walk = new Walk(id);
    this.viewer = new Viewer(signal);
    this.walker = this.viewer.addWalker(() => true);
    this.replay = new Replay(this.walk, (index) => this.showStored(index), signal);
    this.guidance = new GuidancePanel(session, signal);
    this.replay.node.hidden = true;
    this.warnings.node.hidden = true;
    this.viewer.node.append(this.replay.node);
    const about = element("span", { class: "quiet apart" },
      startOf(session), session.owner && `, by ${session.owner}`, session.map && ", in map ",
      session.map !== "" && element("a", { href: mapHref(session.map) }, session.map));
    showPage(titleOf(session), [this.badge, about], element("div", { class: "split" },
      element("div", { class: "stack" }, this.viewer.node, this.charts.node),
      element("div", { class: "stack" },
        panel("Position", this.position.node,
          element("div", { class: "row" }, this.position.sayButton, announcementChoice())),
        session.guidance !== undefined && panel("Guidance", this.guidance.node),
        this.warnings.node, this.previewPlace, panel("Totals", this.facts), downloadsPanel([
          ["Path (.tum)", () => `sessions/${id}/trajectory.tum`, `${id}.tum`],
          ["Landmarks (.ply)", () => `sessions/${id}/landmarks.ply`, `${id}.ply`]], signal))));
    keepGrid(this.viewer, () => this.gridSource(), signal);
    if (session.guidance) repeat(CLOUD_INTERVAL_MS, signal, () => this.loadPlaces());
    signal.addEventListener("abort", () => this.live?.abort());
  }

  /** An interrupted session may open again, so this is called for as long as the page is shown. */
  async update(session: Session): Promise<void> {
    this.session = session;
    const { totals } = session;
    this.viewer.setMetric(!totals.arbitrary_scale);
    showFacts(this.facts, [["Path", lengthOf(session)], ["Landmarks", count(totals.landmarks)],
      ["Tracked", `${count(totals.tracked)} of ${count(totals.frames)}`],
      ["Dropped", count(totals.dropped)], ["Loop closures", count(totals.loop_closures)],
      ["Relocalizations", count(totals.relocalizations)]]);
    this.guidance.show(session, this.destinations);
    this.viewer.marks.showRoutes([session.guidance?.route ?? []]);
    const changed = session.state !== this.shownState;
    if (!changed && !isOpen(session)) return;
    // While it is open, the feed has newer ones than a description that was on its way.
    if (changed) this.walk.notices = session;
    await Promise.all([this.walk.load(changed, this.signal), changed && this.loadCloud()]);
    this.viewer.showPath(this.walker, this.walk.steps);
    this.charts.show(this.walk.steps);
    this.charts.mark(this.walk.steps.length - 1);
    this.warnings.show(this.walk, isOpen(session));
    if (changed) this.changeState();
  }

  private gridSource(): GridSource | undefined {
    const { id, rig, state, totals } = this.session;
    if (rig.cameras.length !== 2 || totals.tracked === "0") return undefined;
    return {
      version: `${state} ${Number(totals.frames) >> 6}`,
      fetch: async () => (await get<{ grid: Grid }>(`sessions/${id}/grid`, this.signal)).grid,
    };
  }

  private changeState(): void {
    const open = isOpen(this.session);
    const name = open ? "live" : this.session.state.replace("SESSION_STATE_", "").toLowerCase();
    if (this.shownState) announce(`The session is ${name}.`);
    this.shownState = this.session.state;
    this.badge.className = `badge ${name}`;
    setText(this.badge, name);
    this.live?.abort();
    this.previewPlace.replaceChildren();
    this.previewPlace.hidden = !open || !this.session.allow_preview;
    this.replay.node.hidden = open || this.walk.steps.length === 0;
    if (open) return this.goLive();
    this.position.showStored(this.walk, undefined, this.viewer.floor);
    this.replay.goToEnd();
  }

  private goLive(): void {
    const { signal } = this.live = new AbortController();
    const { walk } = this;
    walk.listenAnew();
    follow([walk.id], signal, (event) => {
      walk.hear(event);
      if (event.notices) this.warnings.show(walk, true);
      this.viewer.showStep(this.walker, walk.latest, [...walk.steps.slice(-1), ...walk.tail]);
    });
    repeat(CLOUD_INTERVAL_MS, signal, () => this.loadCloud());
    repeat(TEXT_INTERVAL_MS, signal,
      () => Promise.resolve(this.position.showLive(walk, this.viewer.floor)));
    if (this.session.allow_preview) this.previewPlace.append(previewPanel(walk.id, signal));
  }

  private async loadPlaces(): Promise<void> {
    const { map, guidance } = this.session;
    const { places } = await get<{ places: Place[] }>(`map/places${query({ map })}`, this.signal);
    this.destinations = destinationsOf(places);
    this.viewer.marks.showPlaces(places, guidance?.piece ?? "");
  }

  private async loadCloud(): Promise<void> {
    this.viewer.showCloud(await get<Cloud>(`sessions/${this.walk.id}/cloud`, this.signal));
  }

  private showStored(index: number): string {
    const step = this.walk.steps[index];
    this.viewer.showStep(this.walker, step);
    this.position.showStored(this.walk, step, this.viewer.floor);
    this.charts.mark(index);
    return this.position.text;
  }
}

export function showSession(id: string, leave: AbortController): void {
  let page: SessionPage | undefined;
  repeat(STORE_INTERVAL_MS, leave.signal, async () => {
    try {
      const route = `sessions/${encodeURIComponent(id)}`;
      const { session } = await get<{ session: Session }>(route, leave.signal);
      await (page ??= new SessionPage(session, leave.signal)).update(session);
    } catch (error) {
      if (!(error instanceof ApiError) || error.status !== 404) throw error;
      leave.abort();
      showMessage("There is no such session", element("p", {}, "It may have been deleted."));
    }
  });
}
