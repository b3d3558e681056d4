// Changing the view without a reload, which would forget the form and its file.

export function navigate(path) {
  if (path !== location.pathname) history.pushState(null, "", path);
  dispatchEvent(new PopStateEvent("popstate"));
  scrollTo(0, 0);
  document.querySelector("main > div:not([hidden]) h1")?.focus({ preventScroll: true });
}
