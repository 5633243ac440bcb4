import { packets } from '#lumina';
import { type Handler, handler } from './handler.js';
import { histories } from './requests/histories.js';
import { info } from './requests/info.js';
import { popular } from './requests/popular.js';
import { pull } from './requests/pull.js';
import { push } from './requests/push.js';
import { undo } from './requests/undo.js';

/** All that a client can ask for after its hello. */
export const handlers: readonly Handler[] = [
  handler('pull', packets.pull, packets.pullResult, pull),
  handler('push', packets.push, packets.pushResult, push),
  handler('pull', packets.popular, packets.popularResult, popular),
  handler('function-history', packets.histories, packets.historiesResult, histories),
  handler('undo-own', packets.deletion, packets.deletionResult, undo),
  handler('info', packets.info, packets.infoResult, info),
];
