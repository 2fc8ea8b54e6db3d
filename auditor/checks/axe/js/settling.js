// What the page is still doing that a visitor would wait for.
const SPLASH_MS = 10000;
const ANIMATION_STARTS_MS = 2000;
const ANIMATION_ENDS_MS = 5000;
let changes = 0;
let parsed = false;
let touched = null; // while scrolling, the elements that change

addEventListener("DOMContentLoaded", () => (parsed = true), true);
const observer = new MutationObserver((records) => {
  changes++;
  for (const record of touched ? records : []) {
    for (const node of record.type === "attributes" ? [record.target] : record.addedNodes) {
      if (node.nodeType === Node.ELEMENT_NODE) touched.add(node);
    }
  }
});

// Not those that are paused, far off, endless or driven by scrolling.
function animationsDue(startsWithin, endsWithin) {
  return animations().filter((animation) => {
    if (animation.playState !== "running" || !(animation.timeline instanceof DocumentTimeline)) return false;
    const { delay, endTime, localTime } = animation.effect?.getComputedTiming() ?? {};
    const left = animation.playbackRate < 0 ? localTime : endTime - localTime;
    return delay - localTime <= startsWithin && left / Math.abs(animation.playbackRate) <= endsWithin;
  });
}

// Skipping to the end shows what waiting would, and the page still gets its events.
function finish(due = animationsDue(ANIMATION_STARTS_MS, ANIMATION_ENDS_MS)) {
  for (const animation of due) {
    animation.finish();
    if (animation.effect.target) touched?.add(animation.effect.target);
  }
  changes += due.length;
}

// The page has settled when it is not busy and `changes` stands still.
audit.activity = (longestTimer, since) => {
  const leaving = destinations.at(-1);
  if (document.readyState !== "complete") return { loaded: false, busy: true, changes, leaving };
  for (const root of roots()) {
    observer.observe(root, { subtree: true, childList: true, attributes: true, characterData: true });
    for (const frame of root.querySelectorAll("iframe[loading=lazy i]")) frame.loading = "eager";
  }
  finish();
  const busy = scripts().timers.some((timer) => !timer.ticks && timer.delay <= longestTimer && timer.set >= since);
  return { loaded: true, busy, changes, parsed, leaving };
};

// A page with next to nothing on it, and something yet to happen, may be a splash screen.
let first;
audit.splash = (hurry) => {
  const due = animationsDue(SPLASH_MS, SPLASH_MS);
  const { timers, works } = scripts();
  const pending = due.length > 0 || timers.some((timer) => timer.delay <= SPLASH_MS);
  if (!pending && !works && !first) return { pending };
  const found = content();
  const isCovered = covers().some((cover) => !cover.querySelector("a[href], button, input"));
  const sure = isCovered || found.waits || (found.busy && isThin(found));
  first ??= found;
  if (hurry && (sure || isThin(found))) finish(due);
  const grew = found.fields + found.controls > first.fields + first.controls || found.texts.some((text) => !first.texts.includes(text));
  return { pending: pending ? sure || isThin(found) : works && (sure || !found.text), sure, grew };
};
