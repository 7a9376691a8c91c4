import { find } from "./dom.ts";
import { Playground } from "./playground.ts";

// The page follows the system, but a projector often wants the other scheme.
find("#theme", HTMLElement).onclick = () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme
    ? dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
};

const notice = find("#notice", HTMLElement);
notice.textContent = "Loading…";
new Playground().start().catch((error: unknown) => (notice.textContent = String(error)));
