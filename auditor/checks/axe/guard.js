// Runs in every frame, in the page's own world, before the page's scripts.
(() => {
  // These reach the network, or outlive the page, without a request that the audit can answer.
  for (const name of ["RTCPeerConnection", "webkitRTCPeerConnection", "WebTransport", "SharedWorker"]) {
    delete window[name];
  }

  // This would stop the parser before judge.js could refuse the navigation.
  if (window === top) HTMLFormElement.prototype.submit = () => {};

  // judge.js waits for short timers. It lives in another world, and events reach both.
  const LONGEST_WAIT_MS = 2000;
  const waiting = new Set();
  const dispatch = window.dispatchEvent.bind(window);
  const later = window.setTimeout.bind(window);
  const PlainEvent = Event;
  const done = (id) => {
    if (waiting.delete(id) && waiting.size === 0) dispatch(new PlainEvent("lakg-timers-done"));
  };
  for (const name of ["setTimeout", "setInterval"]) {
    const set = window[name].bind(window);
    window[name] = (task, delay, ...rest) => {
      if (delay > LONGEST_WAIT_MS) return set(task, delay, ...rest);
      let id;
      if (typeof task === "function") {
        id = set(() => (done(id), task.apply(window, rest)), delay);
      } else {
        id = set(task, delay);
        later(done, delay, id);
      }
      if (waiting.add(id).size === 1) dispatch(new PlainEvent("lakg-timers-set"));
      return id;
    };
  }
  for (const name of ["clearTimeout", "clearInterval"]) {
    const clear = window[name].bind(window);
    window[name] = (id) => (done(id), clear(id));
  }
})();
