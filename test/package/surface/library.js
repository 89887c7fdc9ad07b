const path = require('node:path');
const ts = require('typescript');
const { ROOT, manifest } = require('../support/manifest');

const ENTRY = path.join(ROOT, manifest.types);
const DIST = path.join(ROOT, 'dist');

function openEntry() {
  const program = ts.createProgram([ENTRY], { module: ts.ModuleKind.Node16, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(ENTRY)));
  return { checker, resolve, exported };
}

/** The top-level statements of ours that declare a symbol. */
function statementsOf(symbol) {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter(
      (node) => node.parent && ts.isSourceFile(node.parent) && path.resolve(node.parent.fileName).startsWith(DIST),
    );
}

/** The declarations of the exports, and of every type that they name, without comments and private members. */
function declarationsOf({ checker, resolve, exported }) {
  const names = new Map();
  function reach(symbol) {
    for (const statement of statementsOf(symbol).filter((node) => !names.has(node))) {
      names.set(statement, symbol.name);
      visit(statement);
    }
  }
  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(resolve(symbol));
    ts.forEachChild(node, visit);
  }
  exported.map(resolve).forEach(reach);
  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  return [...names]
    .sort(([, a], [, b]) => a.localeCompare(b, 'en'))
    .flatMap(([node]) => printer.printNode(ts.EmitHint.Unspecified, node, node.parent).split('\n'))
    .filter((line) => !/^\s*private /.test(line))
    .map((line) => line.replace(/^(export )?(declare )?/, ''));
}

/** The lines for the library, and those for the error codes. */
function libraryLines() {
  const entry = openEntry();
  const values = Object.keys(require(path.join(ROOT, manifest.main)));
  const names = entry.exported.map(({ name }) => `export ${values.includes(name) ? 'value' : 'type'} ${name}`);
  const errorCode = entry.resolve(entry.exported.find(({ name }) => name === 'ErrorCode'));
  return {
    library: [
      ...Object.keys(manifest.exports).map((subpath) => `path ${subpath}`),
      ...names.sort(),
      ...declarationsOf(entry),
    ],
    errorCodes: entry.checker
      .getDeclaredTypeOfSymbol(errorCode)
      .types.map(({ value }) => value)
      .sort(),
  };
}

module.exports = { libraryLines };
