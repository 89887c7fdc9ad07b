import type { NodeAPI } from 'node-red';
import { Permission } from '../sidebar/api';
import { route } from './route';

/** What the reader's form asks. */
export function addSetupRoutes(RED: NodeAPI): void {
  route(RED, 'get', '/rc522/devices', Permission.SeeReaders, () =>
    (require('../../src/bus/devices') as typeof import('../../src/bus/devices')).listDevices(),
  );

  // Two examinations at once would disturb each other.
  let turn: Promise<unknown> = Promise.resolve();
  route(RED, 'post', '/rc522/doctor', Permission.UseReaders, async ({ body }) => {
    const { runDoctor } = require('./doctor') as typeof import('./doctor');
    const checks = turn.then(() => runDoctor(body));
    turn = checks.catch(() => undefined);
    return { checks: await checks };
  });
}
