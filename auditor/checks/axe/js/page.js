// This file and those after it run in every frame, before the page's scripts, in a world of their
// own: they share the DOM with those scripts but no variables, and no security policy binds them.
const audit = (globalThis.audit = {});
const destinations = [];

if (window === top && location.protocol !== "about:") {
  // The two stores that belong to the tab, and not to an origin.
  window.name = "";
  try {
    sessionStorage.clear();
  } catch {} // a sandboxed page has none
  // Refusing the request would be too late: leaving also stops the parser.
  window.navigation?.addEventListener("navigate", (event) => {
    if (event.destination.sameDocument) return;
    const { url } = event.destination;
    if (/^https?:/.test(url) && event.downloadRequest === null && !isLateRefresh()) destinations.push(url);
    event.preventDefault();
  });
}
addEventListener("submit", (event) => event.preventDefault(), true);

// A prompt refresh is followed before the browser sees the page. A late one is no redirect.
function isLateRefresh() {
  const seconds = parseInt(document.querySelector("meta[http-equiv=refresh i]")?.content);
  return seconds > 5 && performance.now() >= 1000 * seconds;
}

// What guard.js has noted. It cannot answer where scripts are forbidden.
let noted = { timers: [], awaitedPosts: [], fault: "", scrolls: false };
function scripts() {
  // Added at each call, since document.open() drops the window's listeners.
  addEventListener("lakg-answer", takeAnswer);
  dispatchEvent(new Event("lakg-ask"));
  return noted;
}
function takeAnswer(event) {
  noted = JSON.parse(event.detail);
}

// The document, and every open shadow root in it.
function roots(root = document, found = []) {
  found.push(root);
  for (const element of root.querySelectorAll("*")) {
    if (element.shadowRoot) roots(element.shadowRoot, found);
  }
  return found;
}

const everywhere = (selector) => roots().flatMap((root) => [...root.querySelectorAll(selector)]);
const animations = () => roots().flatMap((root) => root.getAnimations());
const parentOf = (node) => node.assignedSlot ?? node.parentElement ?? node.parentNode?.host;
const isShown = (element) => element.checkVisibility({ opacityProperty: true, visibilityProperty: true });

function lineage(element) {
  const line = [];
  for (; element; element = parentOf(element)) line.push(element);
  return line;
}

function isOnScreen(element) {
  const box = element.getBoundingClientRect();
  return box.bottom > 0 && box.top < innerHeight && box.right > 0 && box.left < innerWidth;
}

// Anchors are no pages. Routes are, but some routers spell an anchor as #/page?id=heading.
function withoutAnchors(urls) {
  const here = location.href.replace(/(#[^?]*)\?.*/, "$1");
  const isTarget = (id) => {
    try {
      return Boolean(document.getElementById(decodeURIComponent(id)));
    } catch {
      return false;
    }
  };
  const anchorNames = new Set();
  for (const url of urls) {
    const [, page, name, value] = url.match(/^([^#]*#[^?]*)\?(\w+)=([^&]+)$/) ?? [];
    if (page === here && isTarget(value)) anchorNames.add(name);
  }
  return urls.map((url) => {
    const [page, fragment = ""] = url.split("#");
    if (!/^[/!]/.test(fragment) || isTarget(fragment)) return page;
    return `${page}#${fragment.replace(/\?(\w+)=[^&]+$/, (query, name) => (anchorNames.has(name) ? "" : query))}`;
  });
}

// Each link that has a short name, and whether it is marked as one that changes something.
audit.namedLinks = () =>
  everywhere("a[href]").flatMap((link) => {
    const name = link.textContent.trim() || link.ariaLabel || link.title || "";
    const { method, turboMethod, confirm } = link.dataset;
    const acts = !/^get$/i.test(method || turboMethod || "get") || confirm !== undefined;
    const isNamed = typeof link.href === "string" && (acts || name.length < 80);
    return isNamed ? [[link.href.toWellFormed(), name.slice(0, 80).toWellFormed(), acts]] : [];
  });

audit.links = () => {
  const urls = [...destinations, ...everywhere("a[href], area[href]").map((link) => link.href)];
  return [...new Set(withoutAnchors(urls.filter((url) => /^https?:/.test(url))))].map((url) => url.toWellFormed());
};
