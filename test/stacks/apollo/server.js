import { ApolloServer } from '@apollo/server';
import { expressMiddleware } from '@as-integrations/express5';
import cors from 'cors';
import express from 'express';
import { bearerOf, isIssued, issueToken } from '../support/tokens.js';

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
    type Mutation { signIn(password: String!): String, borrow(id: ID!): Book! }`,
  resolvers: {
    Query: {
      reader: (parent, args, { isSignedIn }) => (isSignedIn ? 'Grace' : 'A stranger'),
      available: (parent, { shelf }) => books.filter((book) => book.shelf === shelf && !book.isOnLoan),
      loans: () => books.filter((book) => book.isOnLoan),
    },
    Mutation: {
      signIn: (parent, { password }) => (password === 'overdue-folio-6634' ? issueToken() : null),
      borrow(parent, { id }) {
        const book = books.find((each) => each.id === id);
        book.isOnLoan = true;
        return book;
      },
    },
  },
});
await apollo.start();

const context = async ({ req }) => ({ isSignedIn: isIssued(bearerOf(req)) });

express()
  .use('/graphql', cors({ origin: process.env.APP_URL }), express.json(), expressMiddleware(apollo, { context }))
  .listen(process.env.PORT, '127.0.0.1');
