// Changing the view without a reload.

/** What the server's paths begin with behind a proxy, such as "/heatback"; otherwise empty. */
export const PREFIX = new URL("..", import.meta.url).pathname.slice(0, -1);

export function navigate(path) {
  if (PREFIX + path !== location.pathname) history.pushState(null, "", PREFIX + path);
  dispatchEvent(new PopStateEvent("popstate"));
  scrollTo(0, 0);
  document.querySelector("main > div:not([hidden]) h1")?.focus({ preventScroll: true });
}
