import { randomUUID } from 'node:crypto';
import { EventEmitter, on } from 'node:events';
import { TRPCError, initTRPC, tracked } from '@trpc/server';
import { createHTTPServer } from '@trpc/server/adapters/standalone';
import cors from 'cors';
import { z } from 'zod';
import { bearerOf, isIssued, issueToken } from '../support/tokens.js';

const { router, procedure } = initTRPC.create();
const board = new EventEmitter();
const posts = [{ id: randomUUID(), text: 'The lift is out of order' }];

const signedIn = procedure.use(({ ctx, next }) => {
  if (!isIssued(ctx.token)) throw new TRPCError({ code: 'UNAUTHORIZED' });
  return next();
});

const app = router({
  signIn: procedure.input(z.object({ password: z.string() })).mutation(({ input }) => {
    if (input.password !== 'quiet-stairwell-7310') throw new TRPCError({ code: 'UNAUTHORIZED' });
    return { token: issueToken() };
  }),
  me: signedIn.query(() => ({ name: 'Grace' })),
  post: {
    count: signedIn.query(() => posts.length),
    add: signedIn.input(z.object({ text: z.string() })).mutation(({ input }) => {
      posts.push({ id: randomUUID(), text: input.text });
      board.emit('add', posts.at(-1));
      return posts.at(-1);
    }),
    onAdd: signedIn.input(z.object({ lastEventId: z.string().nullish() }).optional()).subscription(async function* ({
      input,
      signal,
    }) {
      const added = on(board, 'add', { signal });
      const missed = posts.slice(posts.findIndex(({ id }) => id === input?.lastEventId) + 1);
      for (const post of missed) yield tracked(post.id, post);
      for await (const [post] of added) yield tracked(post.id, post);
    }),
  },
});

createHTTPServer({
  router: app,
  middleware: cors({ origin: process.env.APP_URL }),
  createContext: ({ req, info }) => ({ token: info.connectionParams?.token ?? bearerOf(req) }),
}).listen(process.env.PORT, '127.0.0.1');
