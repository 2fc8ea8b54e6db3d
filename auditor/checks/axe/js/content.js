// Whether the page's main content is there, or only a shell, a placeholder or an error notice.
const FRAME_NAMES = ["header", "site-header", "masthead", "footer", "site-footer", "nav", "navbar", "menu", "sidebar"];
const NO_CONTENT = "script, style, noscript, template, nav, aside, [role=navigation], [role=complementary]";
const PAGE_FRAME = `header, footer, [role=banner], [role=contentinfo], ${FRAME_NAMES.map((n) => `#${n}, .${n}`)}`;
const BUSY = "[aria-busy=true], [role=progressbar]:not([aria-valuenow]), progress:not([value])";
const CONTAINER = "div, section, article, ul, ol, tbody";
const LIST = "ul, ol, tbody";
const MOUNT = "#app, #root, #content, #main, #view, #__next, #__nuxt, app-root, [ng-view], [ui-view]";
const BUSY_NAME = /spinner|skeleton|shimmer|animate-(spin|pulse)|placeholder-(glow|wave)|(^|[\s_-])(pre)?load(er|ing)($|[\s_-])/i;
const WAITING = new RegExp(
  "(?<!\\p{L})(loading|please wait|one moment|just a moment|connecting|lädt|lade|geladen|bitte warten|chargement" +
    "|cargando|carregando|a carregar|caricamento|laddar|laster|indlæser|ladataan|laadimine|ielādē|įkeliama" +
    "|ładowanie|wczytywanie|načít\\p{L}+|nalaganje|učitavanje|betöltés|se încarcă|yükleniyor|φόρτωση|загрузка" +
    "|зареждане|завантаження|التحميل)(?!\\p{L})|^laden\\W*$|読み込み|加载|載入|로딩",
  "iu",
);
const FAILURE = new RegExp(
  "\\b(error|went wrong|failed|could not|couldn.t|unable to|unavailable|try again|not found|enable javascript" +
    "|fehler|erreur|errore|erro|fout)\\b",
  "i",
);
const ENOUGH_WORDS = 60;
const ENOUGH_CONTROLS = 100;
const FEW_WORDS = 30;

// A banner that floats over the page, as one about cookies does.
const floats = (element) =>
  getComputedStyle(element).position === "fixed" && element.getBoundingClientRect().height < innerHeight / 2;

// Reads the main content until it is plain that there is some. Headings and links are no `words`,
// since a menu that is not marked as one has many.
function content() {
  const found = { texts: [], words: 0, fields: 0, controls: 0, media: 0 };
  const main = [...document.querySelectorAll("main, [role=main]")].find((e) => e.checkVisibility());
  const read = (element, inHeading, inLink) => {
    const nodes = element.assignedNodes?.({ flatten: true }) ?? (element.shadowRoot ?? element).childNodes;
    const isEmpty = ![...nodes].some((node) => node.tagName || (node.nodeType === 3 && node.data.trim()));
    const isMount = element.id || element === main || element.localName.includes("-");
    found.hollow ||= isEmpty && Boolean(isMount) && !element.matches("a, img, input, hr, br, span");
    found.vacant ||= isEmpty && element.matches(CONTAINER);
    found.unlisted ||= isEmpty && element.matches(LIST);
    found.unmounted ||= isEmpty && !main && element.matches(MOUNT);
    for (const node of nodes) {
      if (found.words > ENOUGH_WORDS || found.controls > ENOUGH_CONTROLS) return;
      if (node.nodeType === Node.TEXT_NODE && node.data.trim()) {
        found.texts.push(node.data.trim());
        if (inLink) continue;
        const words = countWords(node.data);
        if (!inHeading) found.words += words;
        found.waits ||= words <= 6 && WAITING.test(node.data.trim());
        found.fails ||= FAILURE.test(node.data);
      } else if (node.nodeType === Node.ELEMENT_NODE && !node.matches(NO_CONTENT) && !node.matches(DIALOG)) {
        if (!main && (node.matches(PAGE_FRAME) || floats(node))) continue;
        const shown = isShown(node) || getComputedStyle(node).display === "contents";
        if (!shown) continue;
        const box = node.matches("img, svg, canvas, video, iframe, object, embed, frame") && node.getBoundingClientRect();
        found.media += box && box.width * box.height > 30000;
        found.fields += node.matches("input, select, textarea");
        found.controls += node.matches("a[href], button");
        found.busy ||= node.matches(BUSY) || BUSY_NAME.test(`${node.id} ${node.getAttribute("class")}`);
        // An error notice often comes with a stack trace.
        if (node.localName === "pre" && found.fails) continue;
        read(node, inHeading || /^h[1-6]$/.test(node.localName), inLink || node.matches("a[href]"));
      }
    }
  };
  if (document.body && isShown(document.body)) read(main ?? document.body, false, false);
  found.busy ||= Boolean(main?.matches(BUSY));
  found.text = found.texts.join(" ");
  found.hasMain = Boolean(main);
  return found;
}

// Scripts without spaces have about three signs to a word.
const countWords = (text) => text.match(/[\u0e00-\u0eff\u3040-\u9fff]{1,3}|[^\s\u0e00-\u0eff\u3040-\u9fff]+/g)?.length ?? 0;
const isThin = (found) => found.words <= FEW_WORDS && found.fields + found.controls <= 2;

// A short text that appeared because data did not is an error notice, in whatever language.
let atFailure = null;
addEventListener("lakg-data", (event) => (atFailure = event.detail ? null : content()));

// "placeholder" needs no further evidence. "empty" and "suspect" count only beside a failure, and
// "heading" only beside data that did not come.
function lack() {
  const found = content();
  if (found.words > ENOUGH_WORDS || found.controls > ENOUGH_CONTROLS) return "";
  const bare = !found.fields && !found.controls && !found.media;
  if (found.waits && found.words <= 6 && bare && document.scripts.length) return "placeholder";
  if (!found.words && bare && (found.hollow || !found.text)) return "empty";
  if (found.waits || (found.busy && found.words <= FEW_WORDS)) return "suspect";
  if (found.words > FEW_WORDS || found.fields) return "";
  const isNotice = atFailure && atFailure.text !== found.text && found.controls <= atFailure.controls + 2;
  if (found.fails || isNotice || found.unmounted || (!found.words && bare && found.vacant)) return "suspect";
  if (found.unlisted && !found.media) return "heading";
  return !found.words && !found.media && (bare || (!found.hasMain && found.vacant)) ? "heading" : "";
}

let hasShownContent = false; // at some place on the way down
audit.describe = () => ({
  lack: hasShownContent ? "" : lack(),
  scripted: Boolean(document.querySelector("script, [onload]")),
  awaitedPosts: scripts().awaitedPosts.map((url) => URL.parse(url, document.baseURI)?.href),
  fault: noted.fault.toWellFormed(),
  asksLogin: [...document.querySelectorAll("input[type=password]")].filter(isShown).length === 1 && content().words <= ENOUGH_WORDS,
  namedLinks: audit.namedLinks(),
  title: document.title.slice(0, 500).toWellFormed(),
  text: (document.body?.innerText ?? "").slice(0, 20000).toWellFormed(),
});
