export { afterSetups as default } from '../global-setups';
