export { endStage as default } from '../global-setups';
