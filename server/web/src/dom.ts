// Builds elements. Strings always become text, never markup.

type Child = Node | string | false;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag, attributes: Record<string, string> = {}, ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter((child): child is Node | string => child !== false));
  return node;
}

export function find(selector: string): HTMLElement {
  const node = document.querySelector<HTMLElement>(selector);
  if (!node) throw new Error(`the page has no ${selector}`);
  return node;
}

export function button(label: string, action: () => void): HTMLButtonElement {
  const node = element("button", { type: "button" }, label);
  node.addEventListener("click", action);
  return node;
}

export function press(node: HTMLElement, pressed: boolean): void {
  node.setAttribute("aria-pressed", String(pressed));
}

export function toggle(label: string, on: boolean, action: (on: boolean) => void): HTMLElement {
  const node = button(label, () => {
    const pressed = node.getAttribute("aria-pressed") !== "true";
    press(node, pressed);
    action(pressed);
  });
  press(node, on);
  return node;
}

export function panel(title: string, ...children: Child[]): HTMLElement {
  return element("section", { class: "panel stack", "aria-label": title },
    element("h2", {}, title), ...children);
}

export function swatch(colour: string): HTMLElement {
  const node = element("span", { class: "swatch" });
  node.style.background = colour;
  return node;
}

/** Leaves a node alone if it says so already, so that a screen reader keeps its place. */
export function setText(node: HTMLElement, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export function showFacts(list: HTMLElement, facts: [string, string][]): void {
  facts.forEach(([name, value], index) => {
    const entry = list.children[index] ??
      list.appendChild(element("div", {}, element("dt", {}, name), element("dd")));
    setText(entry.lastElementChild as HTMLElement, value);
  });
}

export function showLines(list: HTMLElement, lines: string[]): void {
  lines.forEach((line, index) =>
    setText((list.children[index] ?? list.appendChild(element("li"))) as HTMLElement, line));
  while (list.children.length > lines.length) list.lastElementChild?.remove();
}

/** Each is a value and a label. The choice stays, if it is still offered. */
export function setOptions(select: HTMLSelectElement, options: [string, string][]): void {
  const old = [...select.options].map(({ value, textContent }) => [value, textContent]);
  if (JSON.stringify(old) === JSON.stringify(options)) return;
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, label]) => element("option", { value }, label)));
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}

export interface Link {
  href: string;
  title: string;
  detail: string;
  live?: boolean;
}

/** Changes the list in place, so that the keyboard's focus stays where it is. */
export function showLinks(list: HTMLElement, links: Link[]): void {
  const old = new Map([...list.querySelectorAll("a")].map((a) => [a.getAttribute("href"), a]));
  links.forEach((link, index) => {
    const anchor = old.get(link.href) ?? element("a", { href: link.href },
      element("span", {}, link.title), " ", element("span", { class: "badge live" }, "live"),
      element("small"));
    old.delete(link.href);
    (anchor.children[1] as HTMLElement).hidden = !link.live;
    setText(anchor.children[2] as HTMLElement, link.detail);
    if (link.href === location.hash) anchor.setAttribute("aria-current", "page");
    else anchor.removeAttribute("aria-current");
    const item = anchor.parentElement ?? element("li", {}, anchor);
    if (list.children[index] !== item) list.insertBefore(item, list.children[index] ?? null);
  });
  for (const anchor of old.values()) anchor.parentElement?.remove();
}

const TOGETHER_MS = 200;

/** For a screen reader alone. An urgent text interrupts it. Texts that come together all stay. */
export function announce(text: string, urgent = false): void {
  const region = find(urgent ? "#alarm" : "#announcer");
  const now = performance.now();
  if (!(now - Number(region.dataset.since) < TOGETHER_MS)) {
    region.replaceChildren();
    region.dataset.since = String(now);
  }
  region.append(element("p", {}, text));
}
