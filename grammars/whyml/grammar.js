// WhyML. Terms and program expressions share one rule; the frontend tells them apart by where they stand.

const separated = (separator, item) => seq(item, repeat(seq(separator, item)));
const list = (item) => separated(',', item);
const braced = (inside) => seq('{', inside, '}');

const LEVEL = {
  open: 1, sequence: 2, branch: 3, assign: 4, tuple: 5, ghost: 6, cast: 7, arrow: 8, or: 9, and: 10, not: 11,
  compare: 12, at: 13, add: 14, multiply: 15, other: 16, prefix: 17, apply: 18, select: 19, tight: 20,
};

const KEYWORDS = `abstract absurd alias any as assert assume at axiom begin break by check clone coinductive constant
  continue diverges do done downto else end ensures epsilon exception exists export false for forall fun function ghost
  goal if import in inductive invariant label lemma let match meta module mutable not old partial predicate private pure
  raise raises reads rec requires return returns scope so then theory to true try type use val variant while with
  writes`.split(/\s+/);

export default grammar({
  name: 'whyml',
  word: ($) => $.lower,
  externals: ($) => [$.comment, $._real_without_fraction],
  extras: ($) => [/\s/, $.comment, $.attribute],
  reserved: { global: (_) => KEYWORDS },
  conflicts: ($) => [
    [$.tuple_type, $.named_result],
    [$._defined, $._pattern_atom],
    [$._defined, $._binder_name],
  ],
  rules: {
    file: ($) => repeat(choice($.module, $._declaration)),
    module: ($) => seq(choice('module', 'theory'), field('name', $.upper), optional(seq(':', $.path)), repeat($._declaration), 'end'),

    _declaration: ($) => choice(
      $.use, $.clone, $.scope, $.import, $.types, $.logic, $.inductive, $.fact, $.meta, $.exception, $.value, $.let_declaration,
    ),
    use: ($) => seq('use', optional(choice('import', 'export')), list($.used)),
    used: ($) => seq(field('path', $.module_path), optional(seq('as', field('alias', $.upper)))),
    module_path: ($) => seq(repeat(seq(choice($.lower, $.string, $.upper), '.')), $.upper),
    clone: ($) => seq('clone', optional(choice('import', 'export')), $.used, optional(seq('with', list($.substitution)))),
    substitution: ($) => choice(
      seq('type', $.name, repeat($.type_variable), optional(seq('=', $._type))),
      seq(choice('constant', 'function', 'predicate', 'val'), $.name, optional(seq('=', $.name))),
      seq('exception', $.path, optional(seq('=', $.path))),
      seq(choice('axiom', 'lemma', 'goal'), choice($.name, $.path, '.')),
    ),
    scope: ($) => seq('scope', optional('import'), $.upper, repeat($._declaration), 'end'),
    import: ($) => seq('import', $.path),
    meta: ($) => seq('meta', choice($.lower, $.upper, $.string), list(choice(
      seq('type', $._type), seq(choice('constant', 'function', 'predicate', 'axiom', 'lemma', 'goal', 'val'), choice($.name, $.path)),
      $.string, $.integer,
    ))),
    exception: ($) => seq('exception', field('name', $.upper), optional(field('type', $._result_type))),
    fact: ($) => seq(field('keyword', choice('axiom', 'lemma', 'goal')), field('name', choice($.lower, $.upper)), ':',
      field('formula', $._expression)),

    types: ($) => seq('type', separated('with', $.type_definition)),
    type_definition: ($) => seq(
      field('name', $.lower), repeat(field('variable', $.type_variable)),
      optional(seq('=', choice(field('alias', $._type), $._cases, $._fields, $.numeric_type))),
      repeat(seq('invariant', braced(field('invariant', $._expression)))),
      optional(seq('by', field('witness', $._expression))),
    ),
    _cases: ($) => seq(optional('|'), separated('|', field('case', $.case_definition))),
    case_definition: ($) => seq(field('name', $.upper), repeat(field('parameter', $.parameter))),
    _fields: ($) => seq(repeat(choice('abstract', 'private', 'mutable')),
      braced(optional(seq(separated(';', field('field', $.field_definition)), optional(';'))))),
    field_definition: ($) => seq(repeat(choice('ghost', 'mutable')), optional('ref'), field('name', $.lower), ':', field('type', $._type)),
    numeric_type: ($) => seq('<', $.lower, $.limit, $.limit, '>'),
    limit: ($) => seq(optional('-'), $.integer),

    logic: ($) => seq(field('keyword', choice('function', 'predicate', 'constant')), separated('with', $.logic_definition)),
    logic_definition: ($) => seq(
      field('name', $._defined), repeat(field('parameter', $.parameter)), optional(seq(':', field('type', $._type))),
      optional(seq('=', field('body', $._expression))),
    ),
    inductive: ($) => seq(choice('inductive', 'coinductive'), separated('with', $.inductive_definition)),
    inductive_definition: ($) => seq(
      field('name', $._defined), repeat(field('parameter', $.parameter)),
      optional(seq('=', optional('|'), separated('|', seq(choice($.lower, $.upper), ':', field('rule', $._expression))))),
    ),

    _kind: (_) => choice('ghost', 'partial', 'function', 'predicate', 'constant', 'lemma', 'ref'),
    value: ($) => seq('val', $.function_definition),
    let_declaration: ($) => seq('let', $._definitions),
    _definitions: ($) => choice($.function_definition, seq(field('rec', 'rec'), separated('with', $.function_definition))),
    function_definition: ($) => prec.right(seq(
      repeat(field('kind', $._kind)), field('name', $._defined), repeat(field('parameter', $.parameter)),
      optional(seq(':', field('type', $._result_type))), repeat(field('clause', $.clause)),
      optional(seq('=', repeat(field('clause', $.clause)), field('body', $._sequence))),
    )),
    _defined: ($) => choice($.lower, $.operator_name),
    operator_name: ($) => seq('(', choice(
      $._compare, $._add, $._multiply, $.other_operator, seq(choice($._add, $._multiply, $._compare, $.other_operator), '_'),
      seq($.tight_operator, optional('_')), seq('[', ']', optional($._primes), optional('<-')),
      seq('[', choice('<-', '..', seq('_', '..'), seq('..', '_')), ']', optional($._primes)),
    ), ')', optional(token.immediate(/['_][a-zA-Z_0-9']*/))),
    _primes: (_) => token.immediate(/'+/),

    _binder_name: ($) => choice($.lower, '_'),
    parameter: ($) => choice(
      field('type', $._type_atom),
      seq('(', repeat(field('kind', choice('ghost', 'ref'))), repeat1(field('name', $._binder_name)), ':', field('type', $._type), ')'),
      seq('(', repeat1(field('kind', choice('ghost', 'ref'))), field('type', $._type), ')'),
      '_',
    ),
    clause: ($) => choice(
      seq(field('keyword', choice('requires', 'ensures', 'invariant')), optional(choice($.lower, $.upper)), braced(field('formula', $._expression))),
      seq(field('keyword', 'returns'), braced($._match_cases)),
      seq(field('keyword', 'raises'), braced(choice($._raised, seq('|', $._raised)))),
      seq(field('keyword', choice('reads', 'writes')), braced(optional(field('formula', $._expression)))),
      seq(field('keyword', choice('variant', 'alias')), braced(optional(separated('with', $._expression)))),
      field('keyword', 'diverges'),
    ),
    _raised: ($) => separated(choice('|', ','), field('case', $.raised)),
    raised: ($) => prec.right(seq(field('name', $.path), optional(field('pattern', $._pattern_atom)), optional(seq('->', field('body', $._expression))))),

    _type: ($) => choice($._type_atom, $.type_application, $.function_type),
    type_application: ($) => prec.right(seq(field('name', $.name), repeat1(field('argument', $._type_atom)))),
    function_type: ($) => prec.right(LEVEL.arrow, seq($._type, '->', $._type)),
    _type_atom: ($) => choice($.name, $.type_variable, $.tuple_type, braced($._type)),
    tuple_type: ($) => seq('(', optional(list($._type)), ')'),
    _result_type: ($) => choice($._type, seq('ghost', $._type), $.named_result),
    named_result: ($) => prec.dynamic(-1, seq('(', list(seq(optional('ghost'), optional(seq(field('name', $._binder_name), ':')),
      field('type', $._type))), ')')),

    _pattern: ($) => choice($._pattern_atom, $.constructor_pattern, $.tuple_pattern, $.or_pattern, $.as_pattern, $.typed_pattern, $.marked_pattern),
    _pattern_atom: ($) => choice($.lower, alias('_', $.wildcard), $.path, $.parenthesized_pattern, $.record_pattern),
    parenthesized_pattern: ($) => seq('(', optional($._pattern), ')'),
    record_pattern: ($) => braced(seq(separated(';', seq($.name, optional(seq('=', $._pattern)))), optional(';'))),
    constructor_pattern: ($) => seq(field('name', $.path), repeat1(field('argument', $._pattern_atom))),
    tuple_pattern: ($) => prec.right(3, seq($._pattern, ',', $._pattern)),
    or_pattern: ($) => prec.right(2, seq($._pattern, '|', $._pattern)),
    as_pattern: ($) => prec(4, seq($._pattern, 'as', optional('ghost'), $.lower)),
    typed_pattern: ($) => prec.left(LEVEL.cast + 2, seq($._pattern, ':', $._type)),
    marked_pattern: ($) => seq(choice(repeat1(field('kind', $._kind)), field('kind', '&')), choice($._pattern_atom, $.constructor_pattern)),

    _sequence: ($) => choice(prec(LEVEL.open, $._expression), $.sequence, $.contracted),
    sequence: ($) => prec.right(LEVEL.sequence, seq($._expression, ';', optional($._sequence))),
    // All the clauses in a row belong to the innermost expression that can take one.
    _clauses: ($) => prec.right(LEVEL.apply, seq(field('clause', $.clause), optional($._clauses))),
    contracted: ($) => prec.right(LEVEL.sequence, seq($._expression, $._clauses, optional(seq(';', optional($._sequence))))),
    _expression: ($) => choice(
      $._atom, $.application, $.binary, $.prefix, $.not, $.old, $.at, $.cast, $.tuple, $.assignment, $.ghost, $.if,
      $.let, $.let_function, $.fun, $.any, $.quantifier, $.match, $.try, $.while, $.for, $.assertion, $.raise, $.return,
      $.jump, $.absurd, $.label, $.local_exception,
    ),
    _atom: ($) => choice(
      $.name, $.path, $.integer, $.real, $.string, $.boolean, $.parenthesized, $.block, $.record, $.tight, $.field,
      $.index, $.scoped, $.pure, $.literal_map,
    ),
    name: ($) => seq(repeat($._qualifier), $._defined),
    path: ($) => seq(repeat($._qualifier), $.upper),
    _qualifier: ($) => prec(LEVEL.tight, seq($.upper, '.')),
    scoped: ($) => seq(repeat1($._qualifier), choice($.parenthesized, $.block, $.record)),
    parenthesized: ($) => seq('(', optional($._sequence), ')'),
    block: ($) => seq('begin', repeat(field('clause', $.clause)), optional(field('body', $._sequence)), 'end'),
    record: ($) => braced(seq(optional(seq(field('base', $._atom), 'with')), separated(';', $.field_value), optional(';'))),
    field_value: ($) => seq(field('name', $.name), optional(seq('=', field('value', $._expression)))),
    literal_map: ($) => seq('[|', repeat(seq($.map_entry, ';')), optional($.map_entry), '|]'),
    map_entry: ($) => seq(optional(seq(choice(field('key', $._expression), field('default', '_')), '=>')), field('value', $._expression)),
    pure: ($) => choice(seq('pure', braced($._expression)), prec(-1, braced($.name))),
    tight: ($) => prec(LEVEL.tight, seq(field('operator', choice($.tight_operator, '&')), field('operand', $._atom))),
    field: ($) => prec(LEVEL.select, seq(field('owner', $._atom), '.', field('name', $.name))),
    index: ($) => prec(LEVEL.select, seq(field('array', $._atom), '[', choice(
      field('index', $._expression), seq(optional(field('from', $._expression)), '..', optional(field('upto', $._expression))),
    ), ']', optional($._primes))),
    application: ($) => prec.left(LEVEL.apply, seq(field('function', $._atom), repeat1(field('argument', $._atom)))),
    binary: ($) => choice(...[
      [prec.right, LEVEL.arrow, choice('->', '<->')], [prec.right, LEVEL.arrow, choice('by', 'so')],
      [prec.right, LEVEL.or, choice('\\/', '||')], [prec.right, LEVEL.and, choice('/\\', '&&')],
      [prec.right, LEVEL.compare, $._compare], [prec.left, LEVEL.add, $._add],
      [prec.left, LEVEL.multiply, $._multiply], [prec.left, LEVEL.other, $.other_operator],
    ].map(([side, level, operator]) => side(level, seq(
      field('left', $._expression), field('operator', operator), field('right', $._expression),
    )))),
    _compare: ($) => choice('=', '<', '>', $.compare_operator),
    _add: ($) => choice('-', $.add_operator),
    _multiply: ($) => $.multiply_operator,
    prefix: ($) => prec(LEVEL.prefix, seq(field('operator', choice($.compare_operator, $._add, $._multiply, $.other_operator)), field('operand', $._expression))),
    not: ($) => prec(LEVEL.not, seq('not', $._expression)),
    old: ($) => prec.left(LEVEL.at, seq('old', $._expression)),
    at: ($) => prec(LEVEL.at, seq($._expression, 'at', field('label', $.upper))),
    cast: ($) => prec.left(LEVEL.cast, seq($._expression, ':', field('type', $._type))),
    tuple: ($) => prec.right(LEVEL.tuple, seq($._expression, ',', $._expression)),
    assignment: ($) => prec.right(LEVEL.assign, seq(field('left', $._expression), '<-', field('right', $._expression))),
    ghost: ($) => prec.right(LEVEL.branch, seq('ghost', $._expression)),
    if: ($) => prec.right(LEVEL.branch, seq('if', field('test', $._sequence), 'then', field('then', $._expression),
      optional(seq('else', field('otherwise', $._expression))))),
    let: ($) => prec.right(LEVEL.open, seq('let', field('pattern', $._pattern), '=', field('value', $._sequence), 'in', field('body', $._sequence))),
    let_function: ($) => prec.dynamic(-1, prec.right(LEVEL.open, seq(choice(seq('let', $._definitions), seq('val', $.function_definition)),
      'in', field('body', $._sequence)))),
    fun: ($) => prec.right(LEVEL.open, seq('fun', repeat1($.parameter), optional(seq(':', field('type', $._type_atom))), repeat($.clause), '->',
      repeat($.clause), field('body', $._sequence))),
    any: ($) => prec.right(LEVEL.apply, seq('any', field('type', $._result_type), optional($._clauses))),
    quantifier: ($) => prec.right(LEVEL.branch, seq(
      field('keyword', choice('forall', 'exists', 'epsilon')), list(field('binder', $.binders)),
      optional(seq('[', separated('|', $._expression), ']')), '.', field('body', $._expression),
    )),
    binders: ($) => seq(repeat1(field('name', $._binder_name)), optional(seq(':', field('type', $._type)))),
    match: ($) => seq('match', field('value', $._sequence), 'with', $._match_cases, 'end'),
    try: ($) => seq('try', field('body', $._sequence), 'with', $._match_cases, 'end'),
    _match_cases: ($) => seq(optional('|'), separated('|', field('case', $.case))),
    case: ($) => seq(optional(field('exception', 'exception')), field('pattern', $._pattern), '->', field('body', $._sequence)),
    while: ($) => seq('while', field('test', $._sequence), $._loop),
    for: ($) => seq('for', choice(
      seq(field('counter', $._binder_name), '=', field('first', $._sequence), field('direction', choice('to', 'downto')), field('last', $._sequence)),
      seq(field('pattern', $._pattern), 'in', field('collection', $._sequence), 'with', field('cursor', $.path),
        optional(seq('as', field('name', $.lower)))),
    ), $._loop),
    _loop: ($) => seq(field('do', 'do'), repeat(field('clause', $.clause)), optional(field('body', $._sequence)), 'done'),
    assertion: ($) => seq(field('keyword', choice('assert', 'assume', 'check')), optional(choice($.lower, $.upper)), braced(field('formula', $._expression))),
    raise: ($) => prec.right(LEVEL.apply, seq('raise', choice(
      seq(field('name', $.path), optional(field('value', $._atom))), seq('(', field('name', $.path), optional(field('value', $._atom)), ')'),
    ))),
    return: ($) => prec.right(LEVEL.branch, seq('return', optional(field('value', $._expression)))),
    jump: ($) => prec.right(seq(field('keyword', choice('break', 'continue')), optional(field('label', $.upper)))),
    absurd: (_) => 'absurd',
    label: ($) => prec.right(LEVEL.open, seq('label', field('name', $.upper), 'in', field('body', $._sequence))),
    local_exception: ($) => prec.right(LEVEL.open, seq($.exception, 'in', field('body', $._sequence))),

    boolean: (_) => choice('true', 'false'),
    lower: (_) => /([a-z]|_[a-zA-Z0-9_'])[a-zA-Z0-9_']*/,
    upper: (_) => /[A-Z][a-zA-Z0-9_']*/,
    type_variable: (_) => /'[a-z][a-zA-Z0-9_']*/,
    integer: (_) => /[0-9][0-9_]*|0[xX][0-9a-fA-F_]+|0[oO][0-7_]+|0[bB][01_]+/,
    real: ($) => choice(
      $._real_without_fraction,
      /[0-9]+(\.[0-9]+([eE][-+]?[0-9]+)?|\.?[eE][-+]?[0-9]+)|0[xX][0-9a-fA-F]+(\.[0-9a-fA-F]*([pP][-+]?[0-9]+)?|[pP][-+]?[0-9]+)/,
    ),
    string: (_) => /"([^"\\]|\\(.|\n))*"/,
    attribute: (_) => /\[[@#][^\]]*\]/,
    tight_operator: (_) => /[!?][!$&?@^.:|#]*'*/,
    compare_operator: (_) => /[-+*\/\\%!$&?@^.:|#=<>~]*[=<>~][-+*\/\\%!$&?@^.:|#=<>~]*'*/,
    add_operator: (_) => /[-+*\/\\%!$&?@^.:|#]*[-+][-+*\/\\%!$&?@^.:|#]*'*/,
    multiply_operator: (_) => /[*\/\\%!$&?@^.:|#]*[*\/\\%][*\/\\%!$&?@^.:|#]*'*/,
    other_operator: (_) => /([$@^#][!$&?@^.:|#]*|[&|:][!$&?@^:|#]+)'*/,
  },
});
