// Takes a modal dialog off the page by style alone. Nothing is pressed, and no event is sent.
const DIALOG = "dialog[open], [role=dialog], [role=alertdialog], [aria-modal=true]";
const SILENCED = "[aria-hidden=true], [inert]";
const MAIN = "main, [role=main]";

// Fixed elements that fill the window and lie over text of the page: backdrops and splash screens.
function covers() {
  const stack = document.elementsFromPoint(innerWidth / 2, innerHeight / 2);
  const edge = document.elementsFromPoint(innerWidth / 50, innerHeight / 2);
  return [...new Set([...stack, ...edge].flatMap(lineage))].filter((element) => {
    const box = element.getBoundingClientRect();
    if (box.width * box.height < 0.9 * innerWidth * innerHeight || element === document.body) return false;
    if (!/fixed|absolute/.test(getComputedStyle(element).position) || !isShown(element)) return false;
    return !element.matches(MAIN) && !element.querySelector(MAIN) && liesOverText(element);
  });
}

function liesOverText(cover) {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  for (let tried = 0; walker.nextNode() && tried < 5; ) {
    const element = walker.currentNode.parentElement;
    if (!walker.currentNode.data.trim() || cover.contains(element) || element.closest(DIALOG)) continue;
    if (!isShown(element) || !isOnScreen(element)) continue;
    tried++;
    const box = element.getBoundingClientRect();
    const stack = document.elementsFromPoint(Math.max(box.left, 0) + 1, Math.max(box.top, 0) + 1);
    // What is inert, or ignores the pointer, is in no stack.
    const blocked = element.closest("[inert]") || getComputedStyle(document.body).pointerEvents === "none";
    if (stack.includes(cover) && (blocked || stack.indexOf(cover) < stack.indexOf(element))) return true;
  }
  return false;
}

// Floating boxes with a button, beside a page that is mostly silenced: dialogs in all but their role.
function banners() {
  const length = (element) => element.innerText?.length ?? 0;
  const isPage = (element) => element.matches(MAIN) || element.querySelector(MAIN) || length(element) > length(document.body) / 2;
  if (![...document.querySelectorAll(SILENCED)].some((element) => isShown(element) && isPage(element))) return [];
  return everywhere("button, [role=button], input[type=button], a[href]")
    .filter((button) => isShown(button) && !lineage(button).some((element) => element.matches(SILENCED)))
    .flatMap((button) => lineage(button).find((element) => floats(element) && !element.matches(PAGE_FRAME)) ?? []);
}

// What stands between a visitor and the page, and the parts of the page that it has silenced.
function blockers() {
  const isLive = (dialog) => {
    const box = dialog.getBoundingClientRect();
    if (!dialog.matches(":modal")) return !lineage(dialog).some((element) => element.matches(SILENCED));
    // Of several, only the top one is not inert.
    return dialog.getRootNode().elementsFromPoint(box.left + box.width / 2, Math.max(box.top, 0) + 1).includes(dialog);
  };
  const hasArea = (dialog) => [dialog, ...dialog.children].some((part) => isShown(part) && isOnScreen(part));
  const open = everywhere(DIALOG).filter((dialog) =>
    dialog.matches(":modal") ? dialog.checkVisibility() : isShown(dialog) && hasArea(dialog));
  const live = open.filter(isLive);
  const dialogs = live.length ? live : open.filter((dialog) => dialog.matches(":modal"));
  const backdrops = [...covers(), ...(dialogs.length ? [] : banners())];
  const line = new Set([...dialogs, ...backdrops].flatMap(lineage));
  const silenced = (line.size ? everywhere(SILENCED) : []).filter((element) => {
    const box = element.getBoundingClientRect();
    // A closed menu beside the page was hidden for its own sake.
    const inView = (isShown(element) && box.right > 0 && box.left < innerWidth) || element.querySelector(MAIN);
    const byLibrary = element.matches(`${MAIN}, [data-aria-hidden]`) || element.querySelector(MAIN);
    const beside = line.has(parentOf(element)) && !backdrops.includes(element) && element.innerText?.trim();
    return !line.has(element) && inView && (byLibrary || beside);
  });
  const isRaised = (dialog) => [...lineage(dialog), ...dialog.children].some((e) => getComputedStyle(e).position !== "static");
  const isModal = (dialog) => dialog.matches(":modal") || (dialog.matches("[aria-modal=true]") && isRaised(dialog));
  const blocks = backdrops.length || silenced.length || dialogs.some(isModal);
  const unseen = open.filter((dialog) => !dialogs.includes(dialog));
  const lifted = [...dialogs, ...backdrops.filter((cover) => !unseen.some((dialog) => cover.contains(dialog)))];
  return blocks ? { lifted, silenced } : { lifted: [], silenced: [] };
}

audit.isBlocked = () => Boolean(document.body) && blockers().lifted.length > 0;

let hasLifted = false;
audit.unblock = () => {
  hasLifted = true;
  const { lifted, silenced } = blockers();
  for (const element of lifted) element.style.setProperty("display", "none", "important");
  for (const element of silenced) {
    element.removeAttribute("aria-hidden");
    element.removeAttribute("inert");
    if (isShown(element)) element.style.setProperty("opacity", "1", "important");
  }
  // The stops that kept the focus in the dialog would go with it. Left alone, they fail axe.
  for (const stop of everywhere("[aria-hidden=true]:empty:is(button, [tabindex])")) {
    if (stop.clientWidth <= 1 || stop.clientHeight <= 1) stop.style.setProperty("display", "none", "important");
  }
  // A common way to keep the page behind a dialog from scrolling.
  if (getComputedStyle(document.body).position === "fixed") document.body.style.setProperty("position", "static", "important");
};
