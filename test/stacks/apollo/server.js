import { ApolloServer } from '@apollo/server';
import { expressMiddleware } from '@as-integrations/express5';
import cors from 'cors';
import express from 'express';

const books = [
  { id: '1', title: 'Emma', shelf: 'novels', isOnLoan: false },
  { id: '2', title: 'Kim', shelf: 'novels', isOnLoan: true },
  { id: '3', title: 'Odes', shelf: 'poems', isOnLoan: false },
];

const apollo = new ApolloServer({
  allowBatchedHttpRequests: true,
  typeDefs: `
    type Book { id: ID!, title: String! }
    type Query { reader: String!, available(shelf: String!): [Book!]!, loans: [Book!]! }
    type Mutation { borrow(id: ID!): Book! }`,
  resolvers: {
    Query: {
      reader: () => 'Grace',
      available: (parent, { shelf }) => books.filter((book) => book.shelf === shelf && !book.isOnLoan),
      loans: () => books.filter((book) => book.isOnLoan),
    },
    Mutation: {
      borrow(parent, { id }) {
        const book = books.find((each) => each.id === id);
        book.isOnLoan = true;
        return book;
      },
    },
  },
});
await apollo.start();

express()
  .use('/graphql', cors({ origin: process.env.APP_URL }), express.json(), expressMiddleware(apollo))
  .listen(process.env.PORT, '127.0.0.1');
