import http from 'node:http';
import cors from 'cors';
import express from 'express';
import { Server } from 'socket.io';

const INVITATION = 'Jd8sK2vQ7nXw4TzB9mLc5RfY';

const allowed = { origin: process.env.APP_URL };
const app = express().use(cors(allowed), express.json());
const server = http.createServer(app);
const io = new Server(server, { cors: allowed });
const messages = ['Grace: Anyone here?'];

function broadcast(message) {
  messages.push(message);
  io.emit('message', message);
}

io.use((socket, next) => next(socket.handshake.auth.token === INVITATION ? undefined : new Error('Not invited')));
io.on('connection', (socket) => {
  socket.on('join', (name, acknowledge) => {
    socket.data.name = name;
    acknowledge(messages);
  });
  socket.on('say', (text, acknowledge) => {
    broadcast(`${socket.data.name}: ${text}`);
    acknowledge(messages.length);
  });
});

app.post('/notices', (request, response) => {
  broadcast(`Notice: ${request.body.text}`);
  response.sendStatus(202);
});

server.listen(process.env.PORT, '127.0.0.1');
