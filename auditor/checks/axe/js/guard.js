// Runs in every frame, in the page's own world, before the page's scripts. It holds back what the
// interception cannot see, and notes what the scripts do. The other files ask for that by an event.
(() => {
  const listen = EventTarget.prototype.addEventListener;
  const dispatch = window.dispatchEvent.bind(window);
  const [Signal, stringify, now] = [CustomEvent, JSON.stringify, performance.now.bind(performance)];
  const tell = (name, detail) => dispatch(new Signal(`lakg-${name}`, { detail }));
  const timers = new Map();
  const awaitedPosts = [];
  let fault = "";
  let watchesScrolling = false;
  let wheels = false;
  let works = false; // in a way whose end we cannot see
  let lastFrame = -Infinity;

  const blame = (cause) => (fault ||= String(cause).slice(0, 200));
  const before = (owner, name, note) => {
    if (!owner?.[name]) return;
    owner[name] = new Proxy(owner[name], {
      apply: (target, self, given) => (note(self, ...given), Reflect.apply(target, self, given)),
      construct: (target, given, kind) => (note(null, ...given), Reflect.construct(target, given, kind)),
    });
  };

  listen.call(window, "lakg-ask", () => {
    const draws = now() - lastFrame < 200;
    const polls = draws || window.onscroll || document.onscroll || document.querySelector("[onscroll]");
    const scrolls = Boolean(watchesScrolling || polls);
    tell("answer", stringify({ timers: [...timers.values()], awaitedPosts, fault, scrolls, wheels, works: works || draws }));
  });

  // These reach the network, or outlive the page, without a request that the audit can answer.
  for (const name of ["RTCPeerConnection", "webkitRTCPeerConnection", "WebTransport", "SharedWorker", "fetchLater"]) {
    delete window[name];
  }
  // This would stop the parser before the navigation could be refused.
  HTMLFormElement.prototype.submit = () => void blame("it submits a form, which an audit never does");
  before(HTMLFormElement.prototype, "requestSubmit", () => blame("it submits a form, which an audit never does"));
  before(window, "WebSocket", () => blame("it opens a WebSocket, which an audit never does"));
  try {
    before(navigator.serviceWorker, "register", () => blame("it starts a service worker, which an audit never does"));
  } catch {} // a sandboxed page may not look

  for (const name of ["instantiate", "instantiateStreaming"]) before(WebAssembly, name, () => (works = true));
  before(IDBFactory.prototype, "open", () => (works = true));

  // A worker has a fetch of its own. One that is loaded from an address gets worker.js on the way.
  const blobs = new Map();
  const addressOf = URL.createObjectURL;
  URL.createObjectURL = (blob) => {
    const url = addressOf(blob);
    blobs.set(url, blob);
    return url;
  };
  before(URL, "revokeObjectURL", (_, url) => blobs.delete(url));
  window.Worker = new Proxy(Worker, {
    construct(target, [url, ...rest], kind) {
      works = true;
      const blob = blobs.get(String(url));
      const guarded = blob ? addressOf(new Blob([WORKER_GUARD, blob], { type: blob.type })) : url;
      return Reflect.construct(target, [guarded, ...rest], kind);
    },
  });

  listen.call(window, "error", (event) => {
    if (event.message) blame(`a script failed (${event.message})`);
    else if (event.target.localName === "script") blame(`the script ${event.target.src} did not load`);
  }, true);
  listen.call(window, "unhandledrejection", (event) => blame(`a script failed (${event.reason})`));
  // Frameworks catch an error, log it, and show a notice in the page's place.
  before(console, "error", (_, ...logged) => {
    for (const error of logged) if (error instanceof Error) blame(`a script failed (${error})`);
  });

  const answered = (status, url) => {
    if (!status) blame(`its request for ${url} failed`);
    if (status < 400 || status >= 500) tell("data", status > 0 && status < 400);
  };
  const plainFetch = window.fetch;
  window.fetch = function fetch(resource, options) {
    if (options?.keepalive ?? resource?.keepalive) {
      blame("it makes a keepalive request, which an audit never sends");
      return new Promise(() => {});
    }
    const url = String(resource?.url ?? resource);
    const answer = plainFetch.call(window, resource, options).then(
      (response) => (answered(response.status || 200, url), response),
      (error) => {
        if (error?.name !== "AbortError") answered(0, url);
        throw error;
      },
    );
    if (/post/i.test(options?.method ?? resource?.method)) {
      // Without its constructor, `await` calls `then` too.
      Object.defineProperty(answer, "constructor", { value: undefined });
      before(answer, "then", (_, use) => use && awaitedPosts.push(url));
    }
    return answer;
  };
  before(XMLHttpRequest.prototype, "open", (request, method, url) => {
    listen.call(request, "readystatechange", () => {
      if (request.readyState !== 4) return;
      answered(request.status, url);
      const isRead = request.onload || request.onloadend || request.onreadystatechange;
      if (isRead && /post/i.test(method)) awaitedPosts.push(String(url));
    });
  });

  before(EventTarget.prototype, "addEventListener", (_, type) => {
    watchesScrolling ||= type === "scroll" || type === "scrollend";
    wheels ||= type === "wheel";
  });
  const { get, set } = Object.getOwnPropertyDescriptor(HTMLElement.prototype, "onscroll");
  Object.defineProperty(HTMLElement.prototype, "onscroll", {
    get,
    set(handler) {
      watchesScrolling = true;
      set.call(this, handler);
    },
  });
  before(IntersectionObserver.prototype, "observe", () => (watchesScrolling = true));
  before(window, "requestAnimationFrame", () => (lastFrame = now()));

  // A timer ticks once it has repeated itself, or ends a long chain of others.
  const LONGEST_CHAIN = 5;
  const later = window.setTimeout.bind(window);
  let depth = 0;
  for (const name of ["setTimeout", "setInterval"]) {
    const set = window[name].bind(window);
    window[name] = (task, delay, ...rest) => {
      const timer = { set: now(), delay: Number(delay) || 0, ticks: depth > LONGEST_CHAIN };
      const own = depth + 1;
      const fire = () => (name === "setInterval" ? (timer.ticks = true) : timers.delete(id));
      const run = () => {
        fire();
        depth = own;
        try {
          task.apply(window, rest);
        } finally {
          depth = 0;
        }
      };
      const id = set(typeof task === "function" ? run : task, delay);
      if (typeof task !== "function") later(fire, delay);
      timers.set(id, timer);
      return id;
    };
  }
  for (const name of ["clearTimeout", "clearInterval"]) before(window, name, (_, id) => timers.delete(id));
})();
