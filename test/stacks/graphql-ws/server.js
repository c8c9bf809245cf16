import { EventEmitter, on } from 'node:events';
import cors from 'cors';
import express from 'express';
import { buildSchema, graphql } from 'graphql';
import { useServer } from 'graphql-ws/use/ws';
import { WebSocketServer } from 'ws';
import { bearerOf, isIssued, issueToken } from '../support/tokens.js';

const schema = buildSchema(`
  type Query { price: Int! }
  type Mutation { raise(by: Int!): Int! }
  type Subscription { price: Int! }`);
const auction = new EventEmitter();
let price = 10;

const mutation = {
  raise({ by }) {
    price += by;
    auction.emit('raised', price);
    return price;
  },
};

const subscription = {
  async *price() {
    const raises = on(auction, 'raised');
    yield { price };
    for await (const [raised] of raises) yield { price: raised };
  },
};

const server = express()
  .use(cors({ origin: process.env.APP_URL }), express.json())
  .post('/bidders', (request, response) => response.status(201).json({ token: issueToken() }))
  .post('/graphql', async (request, response) => {
    if (!isIssued(bearerOf(request))) return response.sendStatus(401);
    const { query, variables } = request.body;
    response.json(await graphql({ schema, rootValue: mutation, source: query, variableValues: variables }));
  })
  .listen(process.env.PORT, '127.0.0.1');

useServer(
  {
    schema,
    roots: { mutation, subscription },
    onConnect: ({ connectionParams }) => isIssued(connectionParams?.authToken),
  },
  new WebSocketServer({ server, path: '/graphql' }),
);
