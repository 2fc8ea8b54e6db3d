// Goes before a worker's own script, and holds back its keepalive requests as guard.js does a page's.
((plain) => {
  self.fetch = (resource, options) =>
    (options?.keepalive ?? resource?.keepalive) ? new Promise(() => {}) : plain(resource, options);
})(self.fetch);
