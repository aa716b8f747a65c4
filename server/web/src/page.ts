// What the session's page and the map's share.

import { getFile, repeat } from "./api";
import { announce, button, element, find, panel, setText } from "./dom";
import type { Grid } from "./messages";
import type { Viewer } from "./viewer";

/** Replaces the page, and moves a screen reader to its heading. */
export function showPage(title: string, beside: Node[], ...content: Node[]): void {
  document.title = `${title} - Waymark`;
  const heading = element("h1", { tabindex: "-1" }, title);
  find("main").replaceChildren(element("a", { class: "back", href: "#/" }, "All sessions and maps"),
    element("div", { class: "row" }, heading, ...beside), ...content);
  heading.focus({ preventScroll: true });
}

/** The focus moves to it only if it would be lost. Otherwise it is announced. */
export function showMessage(title: string, ...content: Node[]): void {
  document.title = "Waymark";
  const main = find("main");
  const losesFocus = main.contains(document.activeElement);
  const heading = element("h1", { tabindex: "-1" }, title);
  main.replaceChildren(element("div", { class: "panel stack narrow" }, heading, ...content));
  if (losesFocus) heading.focus({ preventScroll: true });
  else announce(title);
}

/** Each file is a label, a route and a name to save it under. A plain link would lack the token. */
export function downloadsPanel(files: [string, () => string, string][],
  signal: AbortSignal): HTMLElement {
  const problem = element("p", { class: "problem", role: "alert" });
  const save = async (route: string, name: string): Promise<void> => {
    setText(problem, "");
    const href = URL.createObjectURL(await getFile(route, signal));
    element("a", { href, download: name.replace(/[^\p{L}\p{N}._-]+/gu, "_") }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  const buttons = files.map(([label, route, name]) => button(label, () => {
    save(route(), name).catch(() => setText(problem, "The download failed. Try again."));
  }));
  return panel("Downloads", element("div", { class: "row" }, ...buttons), problem);
}

/** Where a floor plan comes from. It is fetched again when `version` changes. */
export interface GridSource {
  version: string;
  fetch: () => Promise<Grid>;
}

/** While the user wants it, keeps the floor plan up to date, if `source` gives one. */
export function keepGrid(viewer: Viewer, source: () => GridSource | undefined,
  signal: AbortSignal): void {
  let drawn = "";
  repeat(300, signal, async () => {
    const plan = source();
    viewer.offerGrid(plan !== undefined);
    if (!plan || !viewer.wantsGrid || plan.version === drawn) return;
    viewer.showGrid(await plan.fetch());
    drawn = plan.version;
  });
}
