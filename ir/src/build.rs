//! The constructors of terms: they check sorts, fold constants and keep sums and comparisons in a normal form.

use crate::eval::apply_values;
use crate::{
    FloatOp, Int, IntType, Linear, Node, Op, Quantifier, Ratio, Set, Sort, SortError, Symbol, Term,
    Value, Var,
};
use crate::{Role, magnitude};
use std::sync::Arc;

fn result_sort(op: &Op, arguments: &[Term]) -> Option<Sort> {
    use Sort::{Bool, Float, Int, Real};
    let all = |sort: &Sort| arguments.iter().all(|it| it.sort() == sort);
    let first = arguments.first().map_or(&Bool, Term::sort);
    let same = all(first);
    let (fits, result) = match (op, arguments) {
        (Op::Not, [_]) | (Op::And | Op::Or, _) => (all(&Bool), &Bool),
        (Op::Ite, [_, then, otherwise]) => (
            *first == Bool && then.sort() == otherwise.sort(),
            then.sort(),
        ),
        (Op::Eq, [_, _]) => (same, &Bool),
        (Op::Le, [_, _]) => (same && first.is_numeric(), &Bool),
        (Op::Add, [_, ..]) | (Op::Mul | Op::Div, [_, _]) => (same && first.is_numeric(), first),
        (Op::Mod | Op::Quot | Op::Rem | Op::BitAnd(_) | Op::BitOr(_) | Op::BitXor(_), [_, _]) => {
            (all(&Int), &Int)
        }
        (Op::Wrap(_), [_]) => (all(&Int), &Int),
        (Op::Select, [_, index]) => (*index.sort() == Int, first.element()?),
        (Op::Store, [_, index, cell]) => (
            *index.sort() == Int && first.element()? == cell.sort(),
            first,
        ),
        (Op::Fill, [_]) => return Some(first.array()),
        (Op::ToReal, [_]) => (matches!(first, Int | Float(_)), &Real),
        (Op::Float(FloatOp::Convert(bits)), [_]) => {
            (matches!(first, Int | Float(_)), &Float(*bits))
        }
        (Op::Float(op), _) if same && matches!(first, Float(_)) => match op {
            FloatOp::Neg => (arguments.len() == 1, first),
            FloatOp::Truncate => (arguments.len() == 1, &Int),
            FloatOp::Le | FloatOp::Lt | FloatOp::Eq => (arguments.len() == 2, &Bool),
            _ => (arguments.len() == 2, first),
        },
        (Op::Call(symbol), _) => (
            arguments.iter().map(Term::sort).eq(symbol.parameters()),
            symbol.result(),
        ),
        _ => return None,
    };
    fits.then(|| result.clone())
}

fn junction(op: &Op, arguments: &[Term]) -> Term {
    let neutral = *op == Op::And;
    let mut members = Set::default();
    for member in arguments
        .iter()
        .flat_map(|it| it.args_of(op).unwrap_or(std::slice::from_ref(it)))
    {
        match member.as_bool() {
            Some(truth) if truth == neutral => {}
            Some(_) => return Term::bool(!neutral),
            None => drop(members.insert(member.clone())),
        }
    }
    if members.iter().any(|it| {
        it.args_of(&Op::Not)
            .is_some_and(|inner| members.contains(&inner[0]))
    }) {
        return Term::bool(!neutral);
    }
    match members.len() {
        0 => Term::bool(neutral),
        1 => members[0].clone(),
        _ => Term::raw(
            Node::App(op.clone(), members.into_iter().collect()),
            Sort::Bool,
        ),
    }
}

fn negation(formula: &Term) -> Option<Term> {
    // Pushing a negation through a large formula would undo its sharing.
    let small = formula.size() < 400;
    Some(match formula.node() {
        Node::App(Op::Not, inner) => inner[0].clone(),
        Node::App(Op::And, members) if small => Term::any(members.iter().map(Term::not)),
        Node::App(Op::Or, members) if small => Term::all(members.iter().map(Term::not)),
        Node::App(Op::Le, sides) if *sides[0].sort() == Sort::Int => sides[1].lt(&sides[0]),
        Node::Quant(Quantifier::Forall, vars, body) => Term::exists(vars.clone(), body.not()),
        Node::Quant(Quantifier::Exists, vars, body) => Term::forall(vars.clone(), body.not()),
        _ => return None,
    })
}

/// `term` without the inner wrap-arounds that cannot matter modulo `2^bits`.
fn unwrapped(term: &Term, bits: u8) -> Term {
    match term.node() {
        Node::App(Op::Wrap(inner), parts) if inner.bits >= bits => parts[0].clone(),
        Node::App(op @ (Op::Add | Op::Mul), parts) if term.size() < 400 => Term::make(
            op.clone(),
            parts.iter().map(|it| unwrapped(it, bits)).collect(),
        ),
        _ => term.clone(),
    }
}

fn product(left: &Term, right: &Term) -> Term {
    let split = |term: &Term| match term.args_of(&Op::Mul) {
        Some([scale, rest]) if scale.as_int().is_some() => (
            scale.as_int().cloned().unwrap_or_default(),
            Some(rest.clone()),
        ),
        _ => term
            .as_int()
            .map_or((Int::ONE, Some(term.clone())), |it| (it.clone(), None)),
    };
    let ((a, left), (b, right)) = (split(left), split(right));
    let core = match (left, right) {
        (Some(x), Some(y)) => Term::raw(
            Node::App(Op::Mul, if x <= y { vec![x, y] } else { vec![y, x] }),
            Sort::Int,
        ),
        (x, y) => x.or(y).unwrap_or_else(|| Term::int(1)),
    };
    let mut sum = Linear::default();
    sum.add_term(&core, &(a * b));
    sum.term()
}

fn equality(left: &Term, right: &Term) -> Option<Term> {
    if left == right {
        return Some(Term::bool(true));
    }
    if *left.sort() == Sort::Int {
        // Divisibility does not depend on how the remainder is signed.
        if let (Some([dividend, divisor]), Some(true)) =
            (left.args_of(&Op::Rem), right.as_int().map(Int::is_zero))
            && divisor.as_int().is_some_and(|it| !it.is_zero())
        {
            return Some(dividend.modulo(divisor).equals(right));
        }
        return Some(Linear::difference(left, right).is_zero());
    }
    match (left.as_bool(), right.as_bool()) {
        (Some(truth), _) => Some(if truth { right.clone() } else { right.not() }),
        (_, Some(truth)) => Some(if truth { left.clone() } else { left.not() }),
        _ => None,
    }
}

fn simplified(op: &Op, arguments: &[Term], sort: &Sort) -> Option<Term> {
    let integers = arguments.first().is_some_and(|it| *it.sort() == Sort::Int);
    match (op, arguments) {
        (Op::And | Op::Or, _) => Some(junction(op, arguments)),
        (Op::Not, [formula]) => negation(formula),
        (Op::Eq, [left, right]) => equality(left, right),
        (Op::Le, [left, right]) if integers => Some(Linear::difference(left, right).at_most_zero()),
        (Op::Add, _) if integers => {
            let mut sum = Linear::default();
            arguments.iter().for_each(|it| sum.add_term(it, &Int::ONE));
            Some(sum.term())
        }
        (Op::Mul, [left, right]) if integers => Some(product(left, right)),
        (Op::Ite, [test, then, otherwise]) => {
            match (test.as_bool(), then.as_bool(), otherwise.as_bool()) {
                (Some(truth), ..) => Some(if truth { then } else { otherwise }.clone()),
                _ if then == otherwise => Some(then.clone()),
                (_, Some(true), _) => Some(test.or(otherwise)),
                (_, Some(false), _) => Some(test.not().and(otherwise)),
                (_, _, Some(true)) => Some(test.implies(then)),
                (_, _, Some(false)) => Some(test.and(then)),
                _ => None,
            }
        }
        (Op::Div | Op::Quot, [dividend, divisor]) if divisor.as_int().is_some_and(Int::is_one) => {
            Some(dividend.clone())
        }
        (Op::Mod | Op::Rem, [_, divisor])
            if divisor.as_int().is_some_and(|it| magnitude(it).is_one()) =>
        {
            Some(Term::int(0))
        }
        (Op::Wrap(range), [inner]) => {
            let bare = unwrapped(inner, range.bits);
            (bare != *inner).then(|| bare.wrap(*range))
        }
        (Op::Select, [array, _]) if array.op() == Some(&Op::Fill) => {
            Some(array.children()[0].clone())
        }
        (Op::Select, [array, index]) => {
            if let Some(Value::Array(constant)) =
                array.as_const().filter(|_| index.as_const().is_none())
            {
                return match &constant.fill {
                    crate::Fill::Same(value) if constant.cells.is_empty() => {
                        Some(Term::constant(value.clone()))
                    }
                    _ => None,
                };
            }
            let [older, written, cell] = array.args_of(&Op::Store)? else {
                return None;
            };
            index.equals(written).as_bool().map(|same| {
                if same {
                    cell.clone()
                } else {
                    older.select(index)
                }
            })
        }
        (Op::Call(symbol), [only]) => {
            let (built, fields) = only
                .as_call()
                .filter(|(it, _)| *it.role() == Role::Constructor)?;
            match symbol.role() {
                Role::Tester(constructor) => Some(Term::bool(constructor == built)),
                Role::Selector(constructor, field) if constructor == built => {
                    Some(fields[*field].clone())
                }
                _ => None,
            }
        }
        _ => None,
    }
    .filter(|it| it.sort() == sort)
}

macro_rules! binary {
    ($($(#[$doc:meta])* $name:ident $op:ident)*) => {$(
        $(#[$doc])*
        pub fn $name(&self, other: &Term) -> Term {
            Term::make(Op::$op, vec![self.clone(), other.clone()])
        }
    )*};
}

impl Term {
    /// `op` applied to `arguments`, or why their sorts do not fit.
    pub fn apply(op: Op, arguments: Vec<Term>) -> Result<Term, SortError> {
        let Some(sort) = result_sort(&op, &arguments) else {
            let sorts: Vec<String> = arguments.iter().map(|it| it.sort().to_string()).collect();
            return Err(SortError(format!(
                "`{op}` does not apply to ({})",
                sorts.join(", ")
            )));
        };
        let foldable = !matches!(op, Op::Call(_) | Op::Store | Op::And | Op::Or);
        if foldable && arguments.iter().all(|it| it.as_const().is_some()) {
            let values: Vec<Value> = arguments
                .iter()
                .filter_map(Term::as_const)
                .cloned()
                .collect();
            if let Some(value) = apply_values(&op, &values) {
                return Ok(Term::constant(value));
            }
        }
        Ok(simplified(&op, &arguments, &sort)
            .unwrap_or_else(|| Term::raw(Node::App(op, arguments), sort)))
    }

    /// As [`Term::apply`], for arguments whose sorts are known to fit.
    pub fn make(op: Op, arguments: Vec<Term>) -> Term {
        Term::apply(op, arguments).unwrap_or_else(|error| panic!("ill-sorted term: {error}"))
    }

    /// A constant.
    pub fn constant(value: Value) -> Term {
        let sort = value.sort();
        Term::raw(Node::Const(value), sort)
    }

    /// An integer constant.
    pub fn int(number: impl Into<Int>) -> Term {
        Term::constant(Value::Int(number.into()))
    }

    /// A real constant.
    pub fn real(number: Ratio) -> Term {
        Term::constant(Value::Real(Arc::new(number)))
    }

    /// `true` or `false`.
    pub fn bool(truth: bool) -> Term {
        Term::constant(Value::Bool(truth))
    }

    /// The conjunction.
    pub fn all(members: impl IntoIterator<Item = Term>) -> Term {
        Term::make(Op::And, members.into_iter().collect())
    }

    /// The disjunction.
    pub fn any(members: impl IntoIterator<Item = Term>) -> Term {
        Term::make(Op::Or, members.into_iter().collect())
    }

    /// A call.
    pub fn call(symbol: &Symbol, arguments: Vec<Term>) -> Term {
        Term::make(Op::Call(symbol.clone()), arguments)
    }

    /// A quantified formula. Directly nested binders of one kind are merged, and unused variables dropped.
    pub fn quantified(quantifier: Quantifier, mut vars: Vec<Var>, mut body: Term) -> Term {
        assert_eq!(
            *body.sort(),
            Sort::Bool,
            "ill-sorted term: a quantifier needs a formula"
        );
        if let Node::Quant(inner, more, rest) = body.clone().node()
            && *inner == quantifier
        {
            vars.retain(|it| !more.contains(it));
            vars.extend(more.iter().cloned());
            body = rest.clone();
        }
        // `∀i. guard ∨ ∀j. fact` is `∀i j. guard ∨ fact`, and likewise for `∃` and `∧`.
        let joint = if quantifier == Quantifier::Forall {
            Op::Or
        } else {
            Op::And
        };
        if let Some(members) = body
            .clone()
            .args_of(&joint)
            .filter(|it| it.iter().filter(|it| it.has_quantifiers()).count() == 1)
            && let Some((at, Node::Quant(_, more, rest))) = members
                .iter()
                .map(Term::node)
                .enumerate()
                .find(|it| matches!(it.1, Node::Quant(inner, ..) if *inner == quantifier))
            && more
                .iter()
                .all(|it| !vars.contains(it) && !body.vars().contains(it))
        {
            vars.extend(more.iter().cloned());
            body = Term::make(
                joint,
                [
                    &members[..at],
                    std::slice::from_ref(rest),
                    &members[at + 1..],
                ]
                .concat(),
            );
        }
        let free = body.vars();
        vars.retain(|it| free.contains(it));
        if vars.is_empty() {
            body
        } else {
            Term::raw(Node::Quant(quantifier, vars, body), Sort::Bool)
        }
    }

    /// A universal formula.
    pub fn forall(vars: Vec<Var>, body: Term) -> Term {
        Term::quantified(Quantifier::Forall, vars, body)
    }

    /// An existential formula.
    pub fn exists(vars: Vec<Var>, body: Term) -> Term {
        Term::quantified(Quantifier::Exists, vars, body)
    }

    binary! {
        /// Both.
        and And
        /// Either.
        or Or
        /// Equality.
        equals Eq
        /// At most.
        le Le
        /// The sum.
        add Add
        /// The product.
        mul Mul
        /// The Euclidean quotient, or the exact one of reals.
        div Div
        /// The Euclidean remainder.
        modulo Mod
        /// The cell of this array at an index.
        select Select
    }

    /// The negation.
    pub fn not(&self) -> Term {
        Term::make(Op::Not, vec![self.clone()])
    }

    /// The implication.
    pub fn implies(&self, conclusion: &Term) -> Term {
        self.not().or(conclusion)
    }

    /// Less than.
    pub fn lt(&self, other: &Term) -> Term {
        if *self.sort() == Sort::Int {
            self.plus(1).le(other)
        } else {
            other.le(self).not()
        }
    }

    /// `low <= self < high`.
    pub fn between(&self, low: &Term, high: &Term) -> Term {
        low.le(self).and(&self.lt(high))
    }

    /// This integer plus a constant.
    pub fn plus(&self, offset: impl Into<Int>) -> Term {
        self.add(&Term::int(offset))
    }

    /// The opposite.
    pub fn neg(&self) -> Term {
        if *self.sort() == Sort::Real {
            Term::real(Ratio::NEG_ONE)
        } else {
            Term::int(-1)
        }
        .mul(self)
    }

    /// The difference.
    pub fn sub(&self, other: &Term) -> Term {
        self.add(&other.neg())
    }

    /// `then` if this formula holds, else `otherwise`.
    pub fn ite(&self, then: &Term, otherwise: &Term) -> Term {
        Term::make(Op::Ite, vec![self.clone(), then.clone(), otherwise.clone()])
    }

    /// This array with one cell replaced.
    pub fn store(&self, index: &Term, cell: &Term) -> Term {
        Term::make(Op::Store, vec![self.clone(), index.clone(), cell.clone()])
    }

    /// The congruent value of `range`.
    pub fn wrap(&self, range: IntType) -> Term {
        Term::make(Op::Wrap(range), vec![self.clone()])
    }
}
