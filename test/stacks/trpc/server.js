import { TRPCError, initTRPC } from '@trpc/server';
import { createHTTPServer } from '@trpc/server/adapters/standalone';
import cors from 'cors';
import { z } from 'zod';

const { router, procedure } = initTRPC.create();
const tickets = [{ id: '6f1c0a52-8d3e-4b7a-9c41-2e5d7f90ab13', title: 'Door squeaks', state: 'open' }];
const byId = z.object({ id: z.uuid() });
const find = (id) => tickets.find((ticket) => ticket.id === id);

const app = router({
  me: procedure.query(() => ({ name: 'Grace' })),
  ticket: {
    list: procedure.query(() => tickets),
    count: procedure
      .input(z.object({ state: z.string() }))
      .query(({ input }) => tickets.filter(({ state }) => state === input.state).length),
    byId: procedure.input(byId).query(({ input }) => find(input.id)),
    create: procedure.input(byId.extend({ title: z.string() })).mutation(({ input }) => {
      tickets.push({ ...input, state: 'open' });
      return find(input.id);
    }),
    close: procedure.input(byId).mutation(({ input }) => Object.assign(find(input.id), { state: 'closed' })),
  },
});

function createContext({ req }) {
  if (req.headers['x-api-key'] !== 'desk_7Hq2Lx9Vb4Nw6Zr1Ks8Mt3Pc') throw new TRPCError({ code: 'UNAUTHORIZED' });
  return {};
}

createHTTPServer({ router: app, createContext, middleware: cors({ origin: process.env.APP_URL }) }).listen(
  process.env.PORT,
  '127.0.0.1',
);
