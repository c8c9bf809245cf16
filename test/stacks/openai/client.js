import OpenAI from 'openai';
import { askForSecret, button, element, field, list, show } from '../support/dom.js';

const openai = new OpenAI({
  apiKey: await askForSecret('key', 'Use this key'),
  baseURL: `${process.env.API_URL}/v1`,
  dangerouslyAllowBrowser: true,
});
const [states, answers, question] = [list('states'), list('answers'), field('question')];
const noteState = (text) => states.append(element('li', text));
const messages = [];
let controller;

async function ask() {
  controller = new AbortController();
  const { signal } = controller;
  const answer = answers.appendChild(element('li'));
  messages.push({ role: 'user', content: question.value });
  const stream = await openai.chat.completions.create({ model: 'stand-in', messages, stream: true }, { signal });
  noteState('Streaming');
  let reason;
  for await (const { choices } of stream) {
    answer.append(choices[0].delta.content ?? '');
    reason = choices[0].finish_reason;
  }
  messages.push({ role: 'assistant', content: answer.textContent });
  if (signal.aborted) noteState('Stopped');
  else noteState(reason === 'stop' ? 'Finished' : 'Cut short');
}

show(
  question,
  button('Ask', () => ask().catch((error) => noteState(error.message))),
  button('Stop', () => controller.abort()),
  states,
  answers,
);
