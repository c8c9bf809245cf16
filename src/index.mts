import MockRequest from './index.js';

export const { attach } = MockRequest;
export default MockRequest;
