// Whether the page's main content is there, or only a shell, a placeholder or an error notice.
const FRAME_NAMES = ["header", "site-header", "masthead", "footer", "site-footer", "nav", "navbar", "menu", "sidebar"];
const NO_CONTENT = "script, style, noscript, template, nav, aside, [role=navigation], [role=complementary]";
const PAGE_FRAME = `header, footer, [role=banner], [role=contentinfo], ${FRAME_NAMES.map((n) => `#${n}, .${n}`)}`;
const BUSY = "[aria-busy=true], [role=progressbar]:not([aria-valuenow]), progress:not([value])";
const BUSY_NAME = /spinner|skeleton|(^|[\s_-])(pre)?load(er|ing)($|[\s_-])/i;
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
const FEW_WORDS = 30;

// Reads the main content until it is plain that there is some.
function content() {
  const found = { texts: [], words: 0, fields: 0, controls: 0, media: 0, busy: false, hollow: false };
  const main = [...document.querySelectorAll("main, [role=main]")].find((e) => e.checkVisibility());
  const read = (element, inHeading) => {
    const nodes = element.assignedNodes?.({ flatten: true }) ?? (element.shadowRoot ?? element).childNodes;
    const isEmpty = ![...nodes].some((node) => node.tagName || (node.nodeType === 3 && node.data.trim()));
    const isMount = element.id || element === main || element.localName.includes("-");
    found.hollow ||= isEmpty && Boolean(isMount) && !element.matches("a, img, input, hr, br, span");
    for (const node of nodes) {
      if (found.words > ENOUGH_WORDS) return;
      if (node.nodeType === Node.TEXT_NODE && node.data.trim()) {
        found.texts.push(node.data.trim());
        if (!inHeading) found.words += countWords(node.data);
      } else if (node.nodeType === Node.ELEMENT_NODE && !node.matches(NO_CONTENT) && !node.matches(DIALOG)) {
        if (!main && node.matches(PAGE_FRAME)) continue;
        const shown = isShown(node) || getComputedStyle(node).display === "contents";
        if (!shown) continue;
        const box = node.matches("img, svg, canvas, video, iframe, object, embed, frame") && node.getBoundingClientRect();
        found.media += box && box.width * box.height > 30000;
        found.fields += node.matches("input, select, textarea");
        found.controls += node.matches("a[href], button");
        found.busy ||= node.matches(BUSY) || BUSY_NAME.test(`${node.id} ${node.getAttribute("class")}`);
        // An error notice often comes with a stack trace.
        if (node.localName === "pre" && FAILURE.test(found.texts.join(" "))) continue;
        read(node, inHeading || /^h[1-6]$/.test(node.localName));
      }
    }
  };
  if (document.body && isShown(document.body)) read(main ?? document.body, false);
  found.busy ||= Boolean(main?.matches(BUSY));
  found.text = found.texts.join(" ");
  found.waits = found.texts.some((text) => countWords(text) <= 6 && WAITING.test(text));
  return found;
}

// Scripts without spaces have about three signs to a word.
const countWords = (text) => text.match(/[\u0e00-\u0eff\u3040-\u9fff]{1,3}|[^\s\u0e00-\u0eff\u3040-\u9fff]+/g)?.length ?? 0;
const isThin = (found) => found.words <= FEW_WORDS && found.fields + found.controls <= 2;

// A short text that appeared because data did not is an error notice, in whatever language.
let textAtFailure = null;
addEventListener("lakg-data", (event) => (textAtFailure = event.detail ? null : content().text));

// "placeholder" needs no further evidence. "suspect" counts only beside a failure.
function lack() {
  const found = content();
  if (found.words > ENOUGH_WORDS) return "";
  const bare = !found.fields && !found.controls && !found.media;
  if (found.waits && found.words <= 6 && bare && document.scripts.length) return "placeholder";
  if (!found.words && bare && (found.hollow || !found.text)) return "empty";
  if (found.waits || (found.busy && isThin(found))) return "suspect";
  if (!isThin(found) || found.fields) return "";
  return FAILURE.test(found.text) || (textAtFailure ?? found.text) !== found.text ? "suspect" : "";
}

let hasShownContent = false; // at some place on the way down
audit.describe = () => ({
  lack: hasShownContent ? "" : lack(),
  awaitedPosts: scripts().awaitedPosts.map((url) => URL.parse(url, document.baseURI)?.href),
  fault: noted.fault.toWellFormed(),
  asksLogin: [...document.querySelectorAll("input[type=password]")].filter(isShown).length === 1 && content().words <= ENOUGH_WORDS,
  title: document.title.slice(0, 500).toWellFormed(),
  text: (document.body?.innerText ?? "").slice(0, 20000).toWellFormed(),
});
