// Runs axe, whose source is the body of `loadAxe`.
let frames;
let held = [];

// Returns the frames to judge as well, in axe's order.
audit.prepare = (context) => {
  // A browser's error page, in place of a frame that would not load, is not the site's.
  if (location.protocol === "chrome-error:") return null;
  finish();
  held = evenOutFades();
  styles = new Map();
  if (!globalThis.axe?.run) startAxe();
  const hasFrames = everywhere("iframe, frame").length > 0;
  frames = hasFrames ? axe.utils.getFrameContexts(context ?? document) : [];
  return frames.map((frame) => frame.frameContext);
};

audit.frameElement = (index) => axe.utils.shadowSelect(frames[index].frameSelector);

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

function release(result) {
  for (const animation of held.splice(0)) animation.cancel();
  return result;
}

audit.run = (options, context = document) => axe.run(context, { ...options, iframes: false, reporter }).then(release);
audit.runPartial = (context, options) => axe.runPartial(context ?? document, options).then(JSON.stringify).then(release);
audit.finishRun = (parts, options) => axe.finishRun(parts.map(JSON.parse), { ...options, reporter });

audit.runOnScreen = (options) => {
  audit.prepare(null);
  const include = shownHere();
  return include.length ? audit.run(options, { include }) : release([]);
};
