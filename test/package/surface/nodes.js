const path = require('node:path');
const vm = require('node:vm');
const { ROOT, manifest, pageOf, readText } = require('../support/manifest');

const { nodes, plugins = {} } = manifest['node-red'];

/** Runs a node's built page. Gives what it registers, and the fields that it was made from. */
function editorDefinition(file) {
  const found = {};
  const context = vm.createContext({
    RED: { nodes: { registerType: (_, definition) => (found.definition = definition) } },
  });
  vm.runInContext(readText('resources/editor.js'), context);
  const shared = context.rc522Editor;
  const watched = (define) => (description) => define(Object.assign(found, description));
  context.rc522Editor = { ...shared, flowNode: watched(shared.flowNode), configNode: watched(shared.configNode) };
  vm.runInContext(/<script type="text\/javascript">(.*?)<\/script>/s.exec(readText(pageOf(file)))[1], context);
  return found;
}

function describeProperty(name, { value, type, required }, field) {
  if (type) return `${name}: ${required ? 'a' : 'an optional'} ${type}`;
  const choices = field?.choices ? `, one of ${JSON.stringify(field.choices)}` : '';
  return `${name} = ${JSON.stringify(value)}${choices}`;
}

/** Loads every runtime file into a Node-RED that only takes notes. */
function loadRuntime() {
  const routes = [];
  const credentials = {};
  const addRoute =
    (method) =>
    (route, ...handlers) => {
      const permission = handlers.flat().find((handler) => handler.permission)?.permission;
      routes.push(`${route} ${method.toUpperCase()} needs ${permission ?? 'NO PERMISSION'}`);
    };
  const methods = ['get', 'post', 'put', 'patch', 'delete', 'all'];
  const RED = {
    nodes: { registerType: (type, _, options) => (credentials[type] = options?.credentials ?? {}) },
    plugins: { registerPlugin() {} },
    events: { on() {} },
    settings: {},
    auth: { needsPermission: (permission) => ({ permission }) },
    httpAdmin: { use() {}, ...Object.fromEntries(methods.map((method) => [method, addRoute(method)])) },
  };
  for (const file of Object.values({ ...plugins, ...nodes })) require(path.join(ROOT, file))(RED);
  return { routes: routes.sort(), credentials };
}

function nodeLines() {
  const { credentials } = loadRuntime();
  const types = Object.entries(nodes).flatMap(([type, file]) => {
    const { definition, fields, outputs } = editorDefinition(file);
    const ports = outputs && `inputs ${definition.inputs}, outputs ${definition.outputs}`;
    const secrets = Object.entries(credentials[type]).map(([name, { type: kind }]) => `${name}:${kind}`);
    return [
      ports ?? 'config node',
      ...(Array.isArray(outputs) ? outputs.map((name, index) => `output ${index + 1} is ${name}`) : []),
      ...(typeof outputs === 'function' ? ['outputs depend on the properties'] : []),
      ...Object.entries(definition.defaults).map(([name, property]) => describeProperty(name, property, fields[name])),
      ...(secrets.length > 0 ? [`credentials ${secrets.join(' ')}`] : []),
    ].map((line) => `${type} ${line}`);
  });
  return [...types, ...Object.keys(plugins).map((name) => `${name} plugin`)];
}

module.exports = { nodeLines, routeLines: () => loadRuntime().routes };
