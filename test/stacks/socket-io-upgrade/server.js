import http from 'node:http';
import cors from 'cors';
import express from 'express';
import { Server } from 'socket.io';
import { bearerOf, isIssued, issueToken } from '../support/tokens.js';

const allowed = { origin: process.env.APP_URL };
const app = express().use(cors(allowed), express.json());
const server = http.createServer(app);
const io = new Server(server, { cors: allowed });
const orders = ['Soup'];

function place(dish) {
  orders.push(dish);
  io.to('kitchen').emit('order', { number: orders.length, dish });
}

io.use((socket, next) => next(isIssued(socket.handshake.auth.token) ? undefined : new Error('Not signed in')));
io.on('connection', (socket) => {
  socket.on('join', ({ room, password }, acknowledge) => {
    if (password !== 'copper-kettle-5521') return acknowledge({ error: 'Wrong password' });
    socket.join(room);
    acknowledge({ orders });
  });
  socket.on('order', (dish, acknowledge) => {
    place(dish);
    acknowledge(orders.length);
  });
});

app.post('/guests', (request, response) => response.status(201).json({ token: issueToken() }));
app.post('/orders', (request, response) => {
  if (!isIssued(bearerOf(request))) return response.sendStatus(401);
  place(request.body.dish);
  response.sendStatus(202);
});

server.listen(process.env.PORT, '127.0.0.1');
