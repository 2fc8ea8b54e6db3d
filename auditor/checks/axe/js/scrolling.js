// Scrolls through the page, and remembers where each thing that changed on the way was best shown.
const STEP = 0.9; // of the window's height
const best = new Map(); // by element, its greatest opacity on screen, and the place that had it
const rows = new Map(); // by element, where and with what text it was last on screen
const reused = []; // places whose rows a list has since moved and filled anew
let scroller;
let fleeting = [];

const scrollDriven = () => animations().filter((a) => a.effect?.target && !(a.timeline instanceof DocumentTimeline));
const opacityOf = (element) =>
  element.isConnected && isShown(element)
    ? lineage(element).reduce((product, part) => product * getComputedStyle(part).opacity, 1)
    : 0;

// The page itself, or the largest pane in one whose own window stays still.
function findScroller() {
  const overflows = (element) => element.scrollHeight > element.clientHeight + 1;
  const page = document.scrollingElement;
  if (page && page.scrollHeight > page.clientHeight * 1.1) return page;
  // A dialog locks what lies behind it by hiding the overflow.
  const scrolls = hasLifted ? /auto|scroll|hidden/ : /auto|scroll/;
  const panes = everywhere("*").filter((e) => e !== page && overflows(e) && scrolls.test(getComputedStyle(e).overflowY));
  const area = (element) => element.clientWidth * element.clientHeight;
  const pane = panes.sort((a, b) => area(b) - area(a))[0];
  return pane && area(pane) > (innerWidth * innerHeight) / 4 ? pane : page && overflows(page) ? page : null;
}

// Some libraries lock the window, and move the page themselves as the wheel turns.
function wheelScroller() {
  const scrollHeight = Math.max(...[document.body, ...document.body.children].map((element) => element.scrollHeight));
  const overflow = [document.documentElement, document.body].map((e) => getComputedStyle(e).overflowY).find((y) => y !== "visible");
  const middle = () => document.elementFromPoint(innerWidth / 2, innerHeight / 2);
  const isMoved = lineage(middle()).some((element) => element.style?.transform);
  if (scrollHeight < innerHeight * 1.1 || !/hidden|clip/.test(overflow) || !isMoved) return null;
  return {
    scrollTop: 0,
    scrollHeight: 3 * scrollHeight, // some move by a third of the turn
    clientHeight: innerHeight,
    scrollTo({ top }) {
      const deltaY = top - this.scrollTop;
      this.scrollTop = top;
      const turn = new WheelEvent("wheel", { deltaY, wheelDeltaY: -deltaY, bubbles: true, cancelable: true, composed: true });
      middle()?.dispatchEvent(turn);
    },
  };
}

// False where scrolling can change nothing.
audit.beginScrolling = () => {
  const driven = scrollDriven();
  const listens = scripts().scrolls || noted.wheels || noted.timers.some((timer) => timer.ticks);
  if (!listens && !driven.length && !window.length) return false; // a frame may be listening
  touched = new Set(driven.map((animation) => animation.effect.target));
  scroller = (noted.wheels && document.body && wheelScroller()) || findScroller();
  return Boolean(scroller);
};

// Gives the time at which it moved, and whether the page has stirred since.
audit.scrollTo = async (top) => {
  const [since, before] = [performance.now(), changes];
  scroller.scrollTo({ top, behavior: "instant" });
  // The page's own observers are told along with this one, which on a busy machine is frames later.
  let witness;
  await new Promise((told) => (witness = new IntersectionObserver(told)).observe(document.documentElement));
  witness.disconnect();
  await new Promise(requestAnimationFrame);
  finish(); // a script's own animation changes nothing in the DOM
  return { since, stirred: changes > before || scripts().timers.some((timer) => timer.set >= since) };
};

// Notes what is shown here, and gives the next place down, if there is one.
audit.lookAround = (toTheEnd) => {
  const place = scroller.scrollTop;
  hasShownContent ||= !lack();
  for (const element of touched) {
    const opacity = element.isConnected && isOnScreen(element) ? opacityOf(element) : 0;
    if (opacity > (best.get(element)?.opacity ?? 0)) best.set(element, { opacity, place });
    if (!opacity || !element.style?.cssText) continue;
    const [last, row] = [rows.get(element), { place, box: element.getBoundingClientRect(), text: element.textContent }];
    const hasMoved = last && row.box.top !== last.box.top && row.box.top + place > last.box.bottom + last.place;
    if (hasMoved && row.text !== last.text) reused.push(last.place, place);
    rows.set(element, row);
  }
  const end = scroller.scrollHeight - scroller.clientHeight;
  return place >= end - 1 ? null : toTheEnd ? end : place + STEP * scroller.clientHeight;
};

// Back at the top: the places of whatever has hidden again.
audit.placesToRevisit = () => {
  const hasContent = (element) => element.textContent.trim() || element.children.length || element.matches("img, input, button, a, select, textarea, iframe");
  fleeting = [...best].filter(([element, { opacity }]) => hasContent(element) && opacityOf(element) < opacity - 0.01);
  touched = new Set();
  return [...new Set([...reused, ...fleeting.map(([, { place }]) => place)])].sort((a, b) => a - b);
};

// What to judge at a revisited place. A list may have made its rows anew.
function shownHere() {
  const candidates = new Set([...fleeting.map(([element]) => element), ...touched]);
  const shown = [...candidates].filter((element) => opacityOf(element) > 0 && isOnScreen(element));
  // Rows are made ahead of the window, so the rest may show at the next place.
  for (const element of shown) touched.delete(element);
  return shown;
}

// Text that is dim only because it is off screen must not fail on contrast. Gives what undoes this.
function evenOutFades() {
  const hold = (element, opacity) => element.animate({ opacity: [opacity, opacity] }, { duration: 1e9 });
  const held = scrollDriven().flatMap(({ effect }) => {
    const opacities = effect.getKeyframes().map((frame) => parseFloat(frame.opacity)).filter((value) => value >= 0);
    return opacities.length && !effect.pseudoElement ? [hold(effect.target, Math.max(...opacities))] : [];
  });
  const dim = fleeting.filter(([element, { opacity }]) => element.isConnected && opacityOf(element) < opacity - 0.01);
  return [...held, ...dim.map(([element]) => hold(element, 0))];
}
