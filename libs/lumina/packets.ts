// The layouts follow lumina.hpp in Hex-Rays' SDK; for delete and histories, which it lacks, other servers.
import { bytes, dd, dq, ea, index, list, raw, signed, str, struct, text, time, trailing } from './codec.js';
import { pattern, pulledFunction, pushedFunction, record } from './function-codecs.js';
import { packed, packet } from './packet.js';

const md5 = raw(16);
const user = struct({
  licenceId: text,
  licenceName: text,
  email: text,
  name: text,
  karma: dd,
  lastActive: time,
  features: dd,
});
const idRange = struct({ first: dq, last: dq });
const change = struct({
  id: dq,
  address: ea,
  name: str,
  metadata: bytes,
  time,
  author: index,
  idbPath: index,
});

export const ok = packet(0x0a, 'ok', {});
export const fail = packet(0x0b, 'fail', { result: signed, message: text });
export const notify = packet(0x0c, 'notify', { kind: dd, message: text });

export const hello = packet(0x0d, 'hello', {
  version: dd,
  keyFile: bytes,
  licenceId: raw(6),
  recordFlag: dd,
  login: trailing(struct({ user: text, password: text })),
});
export const helloResult = packet(0x31, 'hello result', { user });

export const pull = packet(0x0e, 'pull', { flags: dd, keys: packed(dd), patterns: packed(pattern) });
export const pullResult = packet(0x0f, 'pull result', {
  codes: packed(signed),
  found: packed(pulledFunction),
});

export const push = packet(0x10, 'push', {
  flags: dd,
  idbPath: str,
  inputPath: str,
  inputMd5: md5,
  host: str,
  functions: packed(pushedFunction),
  addresses: packed(ea),
});
export const pushResult = packet(0x11, 'push result', { codes: packed(signed) });

export const popular = packet(0x12, 'popular', { limit: dd });
export const popularResult = packet(0x13, 'popular result', {
  functions: packed(
    struct({ record, pattern, pulls: dd, host: str, inputPath: str, inputMd5: md5, address: ea }),
  ),
});

export const deletion = packet(0x18, 'delete', {
  flags: dd,
  licenceIds: packed(str),
  times: packed(struct({ first: time, last: time })),
  changeIds: packed(idRange),
  idbPaths: packed(str),
  inputPaths: packed(str),
  names: packed(str),
  users: packed(str),
  inputMd5s: packed(md5),
  hashes: packed(md5),
  pushIds: packed(idRange),
  limit: dq,
});
export const deletionResult = packet(0x19, 'delete result', { functions: dd });

export const info = packet(0x2b, 'info', {});
export const infoResult = packet(0x2c, 'info result', {
  connectionId: dd,
  peer: text,
  user,
  connected: time,
  macAddress: text,
  version: text,
  started: time,
  now: time,
});

export const histories = packet(0x2f, 'histories', { patterns: packed(pattern), flags: dd });
export const historiesResult = packet(0x30, 'histories result', {
  places: packed(index),
  histories: packed(list(change)),
  authors: packed(str),
  idbPaths: packed(str),
});
