import { parse } from 'acorn';
import { full } from 'acorn-walk';
import MagicString from 'magic-string';

/** The children of each kind of node that run only sometimes. */
const BRANCHES = {
  IfStatement: ['consequent', 'alternate'],
  ConditionalExpression: ['consequent', 'alternate'],
  LogicalExpression: ['right'],
  ForStatement: ['body'],
  ForOfStatement: ['body'],
  WhileStatement: ['body'],
  DoWhileStatement: ['body'],
  CatchClause: ['body'],
  FunctionDeclaration: ['body'],
  FunctionExpression: ['body'],
  ArrowFunctionExpression: ['body'],
};

/** Makes JavaScript report its branches and comparisons to the probes of feedback.js. */
export function instrument(code) {
  const output = new MagicString(code);
  const probe = () => `__branch(${Math.floor(Math.random() * 0x10000)})`;
  // Children are visited first, so a parent's text goes outside theirs.
  const wrap = ({ start, end }, before, after) =>
    output.prependRight(start, before).appendLeft(end, after);

  full(parse(code, { ecmaVersion: 'latest', sourceType: 'module' }), (node) => {
    for (const child of (BRANCHES[node.type] ?? []).map((key) => node[key]).filter(Boolean)) {
      if (child.type.endsWith('Statement')) wrap(child, `{${probe()};`, '}');
      else wrap(child, `(${probe()},`, ')');
    }
    if (node.type === 'SwitchStatement') {
      for (const [first] of node.cases.map(({ consequent }) => consequent)) {
        if (first) wrap(first, `${probe()};`, '');
      }
    }
    if (node.type === 'BinaryExpression' && ['===', '!=='].includes(node.operator)) {
      wrap(node.left, '__left(', ')');
      wrap(node.right, '__right(', ')');
    }
  });
  return output.toString();
}
