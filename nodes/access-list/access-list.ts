import type { NodeAPI } from 'node-red';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { AccessList } from '../../src/access/access-list';
import { messageOf } from '../../src/core/errors';
import { toInteger } from '../../src/core/input';
import { LIMITS } from '../../src/core/limits';
import type { Settings } from '../common/flow-node';
import { type AccessListNode, settle, textSetting } from './list-node';

const DEFAULT_DIRECTORY = 'rc522-access';

export = (RED: NodeAPI): void => {
  function open(settings: Settings): AccessList {
    const userDirectory = RED.settings.userDir ?? join(homedir(), '.node-red');
    const directory = (textSetting(settings.directory) ?? DEFAULT_DIRECTORY).replace(/^~(?=\/)/, homedir());
    // Access control is loaded only when a flow uses it.
    const access = require('../../src/access/access-list') as typeof import('../../src/access/access-list');
    return new access.AccessList({
      directory: resolve(userDirectory, directory),
      name: textSetting(settings.name),
      timeZone: textSetting(settings.timeZone),
      logMb: toInteger(settings.logMb, 'logMb', ...LIMITS.logMb),
    });
  }

  RED.nodes.registerType('rc522-access-list', function (this: AccessListNode, settings: Settings) {
    RED.nodes.createNode(this, settings);
    const report = (error: unknown): void => this.error(messageOf(error));
    this.accessList = settle(() => {
      const list = open(settings);
      // Reading now spares the first tap the wait, and shows damage before someone is locked out.
      list.search({ limit: 0 }).catch(report);
      this.on('close', (done: () => void) => void list.close().then(done));
      return list;
    }, report);
  });
};
