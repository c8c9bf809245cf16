// Preloaded into a stack's backend, which then gets each request late.
import http from 'node:http';

const { emit } = http.Server.prototype;
http.Server.prototype.emit = function (event, ...args) {
  if (event !== 'request') return emit.call(this, event, ...args);
  setTimeout(() => emit.call(this, event, ...args), Number(process.env.LATENCY_MS));
  return true;
};
