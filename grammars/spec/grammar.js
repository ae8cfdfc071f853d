// The annotation languages ACSL and JML. They share their expressions, so one grammar reads both.
// The input is the inside of an annotation comment, without the `@` signs in its margin.

const list = (item) => seq(item, repeat(seq(',', item)));

const BINARY = [
  [prec.left, 3, ['<==>', '<=!=>']],
  [prec.right, 4, ['==>', '<==']],
  [prec.left, 5, ['||']],
  [prec.left, 6, ['^^']],
  [prec.left, 7, ['&&']],
  [prec.left, 8, ['|']],
  [prec.left, 9, ['^']],
  [prec.left, 10, ['&']],
  [prec.left, 11, ['==', '!=', '<', '<=', '>', '>=']],
  [prec.left, 12, ['<<', '>>', '>>>']],
  [prec.left, 13, ['+', '-']],
  [prec.left, 14, ['*', '/', '%']],
];

export default grammar({
  name: 'spec',
  word: ($) => $.identifier,
  extras: ($) => [/\s/, $.comment],
  conflicts: ($) => [[$.quantifier], [$._primary, $.cast]],
  rules: {
    annotation: ($) => repeat($._item),

    _item: ($) => choice(
      $.clause, $.frame, $.variant, $.behavior, $.coverage, $.modifier, $.definition, $.fact, $.axiomatic,
      $.ghost, $.set, $.signals, $.old, $.cases,
    ),

    clause: ($) => seq(
      field('keyword', choice(
        'requires', 'ensures', 'assumes', 'assert', 'check', 'admit', 'assume', 'terminates', 'exits', 'diverges',
        'maintaining', 'loop_invariant', 'invariant', 'pre', 'post', alias(seq('loop', 'invariant'), 'loop_invariant'),
      )),
      repeat(seq(field('name', choice($.identifier, $.string)), ':')),
      field('formula', $._expression),
      ';',
    ),
    frame: ($) => seq(
      field('keyword', choice(
        'assigns', 'assignable', 'modifies', 'modifiable', 'allocates', 'frees', 'loop_assigns', 'loop_writes',
        'loop_modifies', alias(seq('loop', 'assigns'), 'loop_assigns'),
      )),
      list(field('target', $._expression)),
      optional(seq('\\from', list($._expression))),
      ';',
    ),
    variant: ($) => seq(
      choice('decreases', 'decreasing', 'loop_decreases', 'measured_by', seq('loop', 'variant')),
      list($._expression), optional(seq('for', $.identifier)), ';',
    ),
    signals: ($) => seq(
      choice(seq('signals_only', list(choice($.identifier, $.builtin))),
        seq('signals', '(', repeat1($.identifier), ')', optional($._expression))), ';',
    ),
    behavior: ($) => seq('behavior', optional(seq(field('name', $.identifier), ':'))),
    coverage: ($) => seq(field('keyword', choice('complete', 'disjoint')), 'behaviors', optional(list($.identifier)), ';'),
    modifier: (_) => choice(
      'also', 'normal_behavior', 'normal_behaviour', 'exceptional_behavior', 'pure', 'strictly_pure', 'helper',
      'public', 'private', 'protected', 'static', 'final', 'spec_public', 'spec_protected', 'non_null', 'nullable',
      'function', 'code_bigint_math', 'spec_bigint_math',
    ),
    ghost: ($) => seq('ghost', field('type', $.type), field('name', $.identifier),
      optional(seq('=', field('value', $._expression))), ';'),
    old: ($) => seq('old', field('type', $.type), field('name', $.identifier), '=', field('value', $._expression), ';'),
    cases: (_) => choice('{|', '|}'),
    set: ($) => seq('set', field('name', $.identifier), field('operator', choice('=', '+=', '-=', '*=')),
      field('value', $._expression), ';'),

    definition: ($) => seq(
      choice('predicate', seq('logic', field('result', $.type))),
      field('name', $.identifier), optional(field('labels', $.labels)),
      optional(seq('(', optional(list(field('parameter', $.binder))), ')')),
      optional(choice(seq('=', field('body', $._expression)), seq('reads', list($._expression)))),
      ';',
    ),
    fact: ($) => seq(
      field('keyword', choice('axiom', 'lemma')), field('name', $.identifier), optional(field('labels', $.labels)), ':',
      field('formula', $._expression), ';',
    ),
    axiomatic: ($) => seq('axiomatic', $.identifier, '{', repeat(choice($.definition, $.fact)), '}'),
    labels: ($) => seq('{', list($.identifier), '}'),

    _primitive: (_) => prec.right(repeat1(choice(
      'integer', 'real', 'boolean', 'int', 'long', 'short', 'char', 'byte', 'unsigned', 'signed', 'float', 'double',
      '_Bool', '\\bigint',
    ))),
    type: ($) => seq(optional('const'), choice($._primitive, seq(optional('struct'), $.identifier))),
    binder: ($) => seq(optional(field('type', $.type)), repeat(field('star', '*')), field('name', $.identifier),
      optional(seq(field('star', '['), ']'))),

    _expression: ($) => choice($._primary, $.unary, $.binary, $.conditional, $.cast, $.quantifier, $.let),
    _primary: ($) => choice(
      $.identifier, $.builtin, $.number, $.character, $.call, $.index, $.field, $.parenthesized, $.sizeof,
    ),
    parenthesized: ($) => seq('(', choice($._expression, $.range), ')'),
    range: ($) => seq(optional(field('low', $._expression)), '..', optional(field('high', $._expression))),
    call: ($) => prec(17, seq(
      field('function', choice($.identifier, $.builtin, alias(choice('\\max', '\\min'), $.builtin), $.field)),
      choice(field('labels', $.labels),
        seq(optional(field('labels', $.labels)), '(', optional(list(field('argument', $._expression))), ')')),
    )),
    index: ($) => prec(17, seq(
      field('array', $._primary), '[', field('index', choice($._expression, $.range, alias('*', $.range))), ']',
    )),
    field: ($) => prec(17, seq(field('owner', $._primary), field('operator', choice('.', '->')), field('name', $.identifier))),
    sizeof: ($) => seq('sizeof', '(', field('type', $.type), ')'),
    unary: ($) => prec(15, seq(field('operator', choice('-', '+', '!', '~', '*', '&')), field('operand', $._expression))),
    cast: ($) => choice(
      prec(15, seq('(', field('type', alias($._primitive, $.type)), ')', field('operand', $._expression))),
      seq('(', field('type', $.identifier), ')', field('operand', $._primary)),
    ),
    binary: ($) => choice(...BINARY.map(([side, level, operators]) => side(level, seq(
      field('left', $._expression), field('operator', choice(...operators)), field('right', $._expression),
    )))),
    conditional: ($) => prec.right(2, seq(
      field('test', $._expression), '?', field('then', $._expression), ':', field('otherwise', $._expression),
    )),
    // In `\forall int i; a; ensures (b);` the second `;` ends the clause: a range is the worse reading.
    quantifier: ($) => seq(
      field('keyword', choice('\\forall', '\\exists', '\\sum', '\\num_of', '\\product', '\\max', '\\min')),
      list(field('binder', $.binder)), ';',
      optional(prec.dynamic(-1, seq(optional(field('range', alias($._last, $.parenthesized))), ';'))),
      field('body', alias($._last, $.parenthesized)),
    ),
    _last: ($) => prec(-1, $._expression),
    let: ($) => prec.right(-1, seq('\\let', field('name', $.identifier), '=', field('value', $._expression), ';',
      field('body', $._expression))),

    identifier: (_) => /[\p{L}_$][\p{L}\p{M}\p{N}_$]*/,
    builtin: (_) => /\\[a-z_]+/,
    number: (_) => /(0[xX][0-9a-fA-F_]+|0[bB][01_]+|[0-9][0-9_]*(\.[0-9]+)?([eE][-+]?[0-9]+)?)[uUlLfFdD]*/,
    character: (_) => /'([^'\\]|\\[^']+|\\')'/,
    string: (_) => /"([^"\\]|\\.)*"/,
    comment: (_) => /\/\/[^\n]*/,
  },
});
