import { faker } from '@faker-js/faker';
import { Factory } from 'rosie';

export default new Factory().attr('title', () => `${faker.commerce.productName()} ${faker.string.alphanumeric(6)}`);
