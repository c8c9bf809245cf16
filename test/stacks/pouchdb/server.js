import http from 'node:http';
import cors from 'cors';
import expressPouchDB from 'express-pouchdb';
import memory from 'pouchdb-adapter-memory';
import Core from 'pouchdb-core';

const PouchDB = Core.plugin(memory).defaults({ adapter: 'memory' });
const couch = expressPouchDB(PouchDB, { mode: 'minimumForPouchDB' });
const allow = cors({ origin: process.env.APP_URL, credentials: true });

await new PouchDB('groceries').bulkDocs([
  // Lists are sorted by id, and these come after any UUID that the page makes.
  { _id: 'loaf', name: 'Bread', isBought: false },
  { _id: 'milk', name: 'Milk', isBought: true },
]);

function serve(request, response) {
  if (request.headers.authorization === `Basic ${btoa('ada:larder&shelf/4408')}`) couch(request, response);
  else response.writeHead(401).end();
}

// Not mounted in our Express 5, whose requests express-pouchdb cannot write to.
http
  .createServer((request, response) => allow(request, response, () => serve(request, response)))
  .listen(process.env.PORT, '127.0.0.1');
