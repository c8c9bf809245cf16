export { beforeSetups as default } from '../global-setups';
