import cors from 'cors';
import express from 'express';

let lastId = 0;
const chore = (title) => ({ id: ++lastId, title });
let chores = [chore('Water the plants'), chore('Sweep the yard')];

express()
  .use(cors({ origin: process.env.APP_URL }), express.json())
  .get('/chores', (request, response) => response.json(chores))
  .post('/chores', (request, response) => {
    chores.push(chore(request.body.title));
    response.status(201).json(chores.at(-1));
  })
  .delete('/chores/:id', (request, response) => {
    chores = chores.filter(({ id }) => id !== Number(request.params.id));
    response.sendStatus(204);
  })
  .listen(process.env.PORT, '127.0.0.1');
