// Makes axe faster without changing a result. Each of these only remembers what axe would work out again.
let styles = new Map(); // by element, for one run of axe, during which the page stands still

// axe keeps each colour's fields in seven WeakMaps, and makes thousands of colours. This stands in
// for WeakMap and WeakSet there, and keeps the value on its key, in a private field.
function FieldMap() {
  class Field extends class { constructor(key) { return key; } } {
    #value;
    static map = {
      has: (key) => #value in key,
      get: (key) => key.#value,
      set: (key, value) => ((#value in key ? key : new Field(key)).#value = value),
      add: (key) => new Field(key),
    };
  }
  return Field.map;
}

// Stands in for axe's own, which looks through a list, so that its cost grows as the page's square.
globalThis.memoize = (work) => {
  const known = new Map();
  function remembered(...given) {
    let level = known;
    for (let index = 0; index < work.length - 1; index++) {
      level = level.get(given[index]) ?? level.set(given[index], new Map()).get(given[index]);
    }
    const key = work.length ? given[work.length - 1] : undefined;
    if (!level.has(key)) level.set(key, work.apply(this, given));
    return level.get(key);
  }
  return Object.assign(remembered, { clear: () => known.clear() });
};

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
  loadAxe(FieldMap);
  rememberColours(axe.commons.color.Color.prototype);
}
