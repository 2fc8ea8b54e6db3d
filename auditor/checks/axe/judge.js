// Runs in every frame, before the page's scripts, in a world of its own: it shares the DOM with
// them but no variables, so they cannot break axe, and no Content-Security-Policy applies to it.
// `loadAxe` is defined just above this text.
globalThis.audit = (() => {
  const destinations = [];
  let timersWaiting = false;
  let changes = 0;
  let parsed = false;

  if (window === top && location.protocol !== "about:") {
    // The two stores that belong to the tab, and not to an origin.
    window.name = "";
    try {
      sessionStorage.clear();
    } catch {} // a sandboxed page has none
    // Refusing the request would be too late: leaving also stops the parser.
    window.navigation?.addEventListener("navigate", (event) => {
      if (event.destination.sameDocument) return;
      destinations.push(event.destination.url);
      event.preventDefault();
    });
    addEventListener("submit", (event) => event.preventDefault(), true);
  }
  addEventListener("DOMContentLoaded", () => (parsed = true), true);
  addEventListener("lakg-timers-set", () => (timersWaiting = true));
  addEventListener("lakg-timers-done", () => (timersWaiting = false));
  const observer = new MutationObserver(() => changes++);

  // The document, and every open shadow root in it.
  function roots(root = document, found = []) {
    found.push(root);
    for (const element of root.querySelectorAll("*")) {
      if (element.shadowRoot) roots(element.shadowRoot, found);
    }
    return found;
  }

  // What the page is doing. It has settled when it is not busy and `changes` stands still.
  function activity() {
    if (document.readyState !== "complete") return { loaded: false, busy: true, changes };
    for (const root of roots()) {
      observer.observe(root, { subtree: true, childList: true, attributes: true, characterData: true });
      for (const frame of root.querySelectorAll("iframe[loading=lazy i]")) frame.loading = "eager";
    }
    return { loaded: true, busy: timersWaiting, changes, parsed };
  }

  // axe parses the same few colours again for every element, which is a third of its time.
  function rememberColours(prototype) {
    const parse = prototype.parseString;
    const known = new Map();
    prototype.parseString = function (text) {
      if (known.has(text)) return Object.assign(this, known.get(text));
      const { r, g, b, alpha } = parse.call(this, text);
      known.set(text, { r, g, b, alpha });
      return this;
    };
  }

  // Returns the frames to judge as well, in axe's order.
  let frames;
  function prepare(context) {
    // A browser's error page, in place of a frame that would not load, is not the site's.
    if (location.protocol === "chrome-error:") return null;
    // Text that is fading in would fail on contrast.
    for (const root of roots()) {
      for (const animation of root.getAnimations()) {
        try {
          animation.finish();
        } catch {} // an endless one
      }
    }
    // axe yields between rules. Without real timers it also works where scripts are forbidden,
    // and the page cannot change under it.
    const later = setTimeout;
    globalThis.setTimeout = (task, delay) => (delay ? later(task, delay) : queueMicrotask(task));
    loadAxe();
    rememberColours(axe.commons.color.Color.prototype);
    frames = axe.utils.getFrameContexts(context ?? document);
    return frames.map((frame) => frame.frameContext);
  }

  const frameElement = (index) => axe.utils.shadowSelect(frames[index].frameSelector);

  // Describes only the first place of each rule, which spares a selector for every element.
  function reporter(results, _options, resolve) {
    const findings = [];
    for (const result of results) {
      const review = result.violations.length === 0;
      const places = review ? result.incomplete : result.violations;
      if (places.length === 0) continue;
      const impacts = places.map((place) => axe.constants.impact.indexOf(place.impact));
      findings.push({
        rule: result.id,
        review,
        count: places.length,
        message: result.error ? `${result.help} (axe could not run this rule)` : result.help,
        help: result.helpUrl,
        tags: result.tags,
        impact: axe.constants.impact[impacts.reduce((a, b) => Math.max(a, b))] ?? "",
        place: (places[0].node?.selector ?? []).flat().join(" >>> ").slice(0, 500).toWellFormed(),
        extract: (places[0].node?.source ?? "").slice(0, 300).toWellFormed(),
      });
    }
    resolve(findings);
  }

  function links() {
    const found = new Set(destinations);
    for (const root of roots()) {
      for (const link of root.querySelectorAll("a[href], area[href]")) found.add(link.href);
    }
    return [...found].filter((url) => /^https?:/.test(url));
  }

  return {
    activity,
    prepare,
    frameElement,
    links,
    run: (options) => axe.run(document, { ...options, iframes: false, reporter }),
    runPartial: async (context, options) => JSON.stringify(await axe.runPartial(context ?? document, options)),
    finishRun: (parts, options) => axe.finishRun(parts.map(JSON.parse), { ...options, reporter }),
  };
})();
