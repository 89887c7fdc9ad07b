import type { NodeAPI } from 'node-red';
import { addListRoutes } from '../admin/list-routes';
import { refuseFormPosts } from '../admin/form-posts';
import { addReaderRoutes } from '../admin/reader-routes';

/** The tab asks while it is visible. Nothing is published, because that would reach every editor, whatever its rights. */
export = (RED: NodeAPI): void => {
  // Plugins load before nodes, so this guards the routes of the reader's form too.
  RED.httpAdmin.use('/rc522', refuseFormPosts);
  addReaderRoutes(RED);
  addListRoutes(RED);
  RED.plugins.registerPlugin('rc522-sidebar', { type: 'rc522-sidebar' });
};
