// Makes axe faster without changing a result. Each of these only remembers what axe would work out again.
let styles = new Map(); // by element, for one run of axe, during which the page stands still

// Stands in for axe's own, which looks through a list, so that its cost grows as the page's square.
globalThis.memoize = (work) => {
  const [known, last] = [new Map(), work.length - 1];
  function remembered(...given) {
    let level = known;
    for (let index = 0; index < last; index++) {
      level = level.get(given[index]) ?? level.set(given[index], new Map()).get(given[index]);
    }
    const key = last < 0 ? undefined : given[last];
    let value = level.get(key);
    if (value === undefined && !level.has(key)) level.set(key, (value = work.apply(this, given)));
    return value;
  }
  return Object.assign(remembered, { clear: () => known.clear() });
};

function rememberColours(prototype) {
  const parse = prototype.parseString;
  const known = new Map();
  prototype.parseString = function (text) {
    const colour = known.get(text);
    if (colour) return ([this.r, this.g, this.b, this.alpha] = colour), this;
    parse.call(this, text);
    known.set(text, [this.r, this.g, this.b, this.alpha]);
    return this;
  };
}

// Only by getPropertyValue, which axe uses and our other scripts do not.
function rememberStyles() {
  const compute = getComputedStyle;
  const read = CSSStyleDeclaration.prototype.getPropertyValue;
  function getPropertyValue(name) {
    return this.values.get(name) ?? this.values.set(name, read.call(this, name)).get(name);
  }
  globalThis.getComputedStyle = (element, pseudo) => {
    if (pseudo) return compute(element, pseudo);
    if (!styles.has(element)) styles.set(element, Object.assign(compute(element), { getPropertyValue, values: new Map() }));
    return styles.get(element);
  };
}

function startAxe() {
  // axe yields between rules. Without real timers it also works where scripts are forbidden,
  // and the page cannot change under it.
  const later = setTimeout;
  globalThis.setTimeout = (task, delay) => (delay ? later(task, delay) : queueMicrotask(task));
  rememberStyles();
  loadAxe();
  rememberColours(axe.commons.color.Color.prototype);
}
