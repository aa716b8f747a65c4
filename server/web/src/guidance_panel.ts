// How far a guided walker has come, and a helper's choice of destination.

import { post } from "./api";
import { announce, button, element, setOptions, setText } from "./dom";
import { isOpen, type Session, type SessionGuidance } from "./messages";
import { complaintOf } from "./places_panel";
import { titleOf } from "./wording";

function progressOf({ state, destination, remaining_m }: SessionGuidance): string {
  if (state === "GUIDANCE_STATE_IDLE") return "No destination.";
  if (state === "GUIDANCE_STATE_ARRIVED") return `Arrived at ${destination}.`;
  if (state === "GUIDANCE_STATE_UNSURE") return `To ${destination}: waiting for a sure position.`;
  if (remaining_m === undefined) return `To ${destination}.`;
  return `To ${destination}: ${Math.round(remaining_m)} m to go.`;
}

export class GuidancePanel {
  private readonly progress = element("p");
  private readonly lastWords = element("p", { class: "quiet" });
  private readonly choice = element("select");
  private readonly helper = element("div", { class: "row" });
  private readonly problem = element("p", { class: "problem", role: "alert" });
  readonly node = element("div", { class: "guidance", hidden: "" },
    this.progress, this.lastWords, this.helper, this.problem);

  constructor(session: Session, signal: AbortSignal) {
    const send = (place: string): void => {
      setText(this.problem, "");
      post("destination", { session_id: session.id, place }, signal).then(
        () => announce(place ? `Guiding to ${place}.` : "Guidance is cancelled."),
        (error: unknown) => setText(this.problem, complaintOf(error)));
    };
    this.choice.setAttribute("aria-label", `Destination of ${titleOf(session)}`);
    this.helper.append(this.choice, button("Guide", () => send(this.choice.value)),
      button("Cancel", () => send("")));
  }

  show(session: Session, destinations: string[]): void {
    const { guidance } = session;
    this.node.hidden = !guidance;
    if (!guidance) return;
    setText(this.progress, progressOf(guidance));
    const said = guidance.last_instruction?.text;
    setText(this.lastWords, said ? `Last said: ${said}` : "");
    this.helper.hidden = !guidance.allow_helper || !isOpen(session) || destinations.length === 0;
    setOptions(this.choice, destinations.map((name) => [name, name]));
  }
}
